"""Where to look: peaks and the links between them. Nothing is judged here."""
