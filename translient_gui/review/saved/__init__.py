"""Reviews on disk: how they are found, stored, merged and applied to a result."""
