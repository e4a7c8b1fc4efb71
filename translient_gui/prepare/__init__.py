"""Makes real frames meet the assumptions of the paper."""
