"""Tailoring a study: its runs, their surrogate, and where the simulator runs next."""
