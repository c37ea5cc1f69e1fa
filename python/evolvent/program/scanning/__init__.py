"""Reads from the text of a script which files it names. Nothing is run."""
