"""What a search would have missed: sources are planted in its frames, and it is run again."""
