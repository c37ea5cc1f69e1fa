"""Fits the model of a study to measurements."""
