"""What is drawn for print, with matplotlib and without a display."""
