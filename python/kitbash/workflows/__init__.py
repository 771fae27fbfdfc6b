"""What users ask for, from their files to an output folder."""
