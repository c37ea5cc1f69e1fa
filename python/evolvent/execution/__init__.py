"""Makes trials: the settings of a method, the loop, workers and sweeps."""
