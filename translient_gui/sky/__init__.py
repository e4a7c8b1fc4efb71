"""Sky positions, plate solutions, zero points, and the names of known objects."""
