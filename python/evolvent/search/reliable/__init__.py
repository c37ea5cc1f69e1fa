"""Searches under scatter: for the best design that is reliable, and for how reliable one is."""
