"""What scatter in manufacture does to a design, as the surrogates see it."""
