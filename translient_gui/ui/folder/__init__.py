"""The page that shows a folder's contents, and asks which frames to search and calibrate."""
