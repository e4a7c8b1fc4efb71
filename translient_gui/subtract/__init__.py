"""A matched pair to D, S and Z; references; the store of a sequence's maps."""
