"""What a folder holds, and what of it is searched and applied."""
