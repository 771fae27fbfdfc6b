"""The output folder: what it holds, and writing it safely."""
