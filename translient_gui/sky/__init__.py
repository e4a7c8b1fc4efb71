"""Places on the sky, and the names of what is known there."""
