"""What the commands `fit` and `tailor` share."""
