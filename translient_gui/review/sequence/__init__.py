"""What is shown of a sequence, without Qt."""
