"""Linear programs, from MPS and VLP files."""
