"""A cylindrical air tank with hemispherical heads, of rolled steel plate. Inches and dollars."""

from math import pi

SIXTEENTH = 1 / 16


def vessel(shell_sixteenths, head_sixteenths, radius, length):
    shell, head = shell_sixteenths * SIXTEENTH, head_sixteenths * SIXTEENTH
    material = 0.6224 * shell * radius * length + 1.7781 * head * radius**2
    welding = 3.1661 * shell**2 * length + 19.84 * shell**2 * radius
    volume = pi * radius**2 * length + 4 / 3 * pi * radius**3
    # How much thicker each plate is than the pressure demands.
    shell_margin = shell - 0.0193 * radius
    head_margin = head - 0.00954 * radius
    return material + welding, volume, shell_margin, head_margin
