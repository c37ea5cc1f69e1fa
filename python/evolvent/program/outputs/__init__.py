"""Searches what a program wrote for its outputs, in one pass."""
