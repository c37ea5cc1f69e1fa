"""Trials on several workers at once."""
