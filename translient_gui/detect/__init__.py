"""Finds where to look: peaks and the links between them. Nothing is classified here."""
