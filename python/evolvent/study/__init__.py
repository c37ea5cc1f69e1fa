"""The public `Study`, and `choose`, which may open a window."""
