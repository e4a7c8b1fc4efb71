"""What the sequence tab shows, without Qt."""
