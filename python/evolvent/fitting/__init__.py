"""Fits a curve to measurements, under four criteria."""
