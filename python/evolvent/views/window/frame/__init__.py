"""A window in which a person ranks things of any kind."""
