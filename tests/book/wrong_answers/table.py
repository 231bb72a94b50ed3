import numpy as np


def swaps_them(n, errors):
    return np.polyfit(1 / n, errors, 1)


def fits_a_line_in_n(n, errors):
    return np.polyfit(n, errors, 1)[::-1]


def uses_the_ends_only(n, errors):
    V = (errors[0] - errors[-1]) / (1 / n[0] - 1 / n[-1])
    return errors[0] - V / n[0], V


WRONG = {"table-variance": [swaps_them, fits_a_line_in_n, uses_the_ends_only]}
