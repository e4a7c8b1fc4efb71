"""The tab for one pair of frames."""
