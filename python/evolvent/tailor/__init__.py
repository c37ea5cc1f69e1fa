"""The session in which a person ranks curves, and so teaches the weights of a fit."""
