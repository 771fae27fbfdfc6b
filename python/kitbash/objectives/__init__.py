"""What a design is for: one module for each objective, behind one protocol."""
