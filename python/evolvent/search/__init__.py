"""A study at work: best designs, fronts, ask and tell; `minimize` and `find_roots`."""
