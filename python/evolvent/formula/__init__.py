"""Expressions that are read as data, and never run as code."""
