"""Reviews on the disk: how they are found, kept, merged and laid on a result."""
