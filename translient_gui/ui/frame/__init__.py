"""The page that shows a single frame."""
