"""Trials out and in, as tables and as JSON."""
