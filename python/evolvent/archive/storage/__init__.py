"""The study file: its format, its lock, and what is done when it cannot be written or read."""
