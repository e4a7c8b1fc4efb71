"""A simulated telescope and sky, for the demo and the samples."""
