"""A steel bar, welded to a wall, that carries a load at its tip. Inches, pounds and dollars."""

from math import hypot, sqrt

LOAD = 6000.0
OVERHANG = 14.0
YOUNG_MODULUS = 30e6
SHEAR_MODULUS = 12e6


def beam(weld_size, weld_length, height, width):
    weld_cost = weld_size**2 * weld_length
    bar_cost = 0.04811 * height * width * (OVERHANG + weld_length)
    cost = 1.10471 * weld_cost + bar_cost
    material_cost = 0.10471 * weld_cost + bar_cost

    # The weld is sheared directly by the load, and twisted by its moment.
    half_depth = (weld_size + height) / 2
    radius = hypot(weld_length / 2, half_depth)
    throat_area = sqrt(2) * weld_size * weld_length
    polar_moment = 2 * throat_area * (weld_length**2 / 12 + half_depth**2)
    direct = LOAD / throat_area
    twisting = LOAD * (OVERHANG + weld_length / 2) * radius / polar_moment
    shear = sqrt(direct**2 + direct * twisting * weld_length / radius + twisting**2)

    bending = 6 * LOAD * OVERHANG / (width * height**2)
    deflection = 4 * LOAD * OVERHANG**3 / (YOUNG_MODULUS * height**3 * width)
    correction = 1 - height / (2 * OVERHANG) * sqrt(YOUNG_MODULUS / (4 * SHEAR_MODULUS))
    buckling = 4.013 * YOUNG_MODULUS * height * width**3 / (6 * OVERHANG**2) * correction
    return cost, deflection, shear, bending, buckling, weld_size - width, material_cost
