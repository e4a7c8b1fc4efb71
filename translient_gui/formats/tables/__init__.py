"""Reads catalogues and lists, and writes the tables of results."""
