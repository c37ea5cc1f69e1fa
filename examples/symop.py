"""The test problem of Gergel et al. (1992): four minima, the lowest on the border of a limit."""

from math import exp


def symop(y1, y2):
    a = (y1 / 2 - 1 / 2) ** 4
    b = (y2 - 1) ** 4
    f = -1.5 * y1**2 * exp(1 - y1**2 - 20.25 * (y1 - y2) ** 2) - a * b * exp(2 - a - b)
    g1 = (y1 - 2.2) ** 2 + (y2 - 1.2) ** 2 - 2.25
    g2 = 1 - (y1 - 2) ** 2 / 1.44 - y2**2 / 4
    return f, g1, g2
