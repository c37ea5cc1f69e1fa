"""Statements, methods, results, and the study that joins them."""
