import numpy as np


def squares_a_negative_end(counts, width, z):
    return [(np.sqrt(counts) + side * z / 2) ** 2 / (counts.sum() * width) for side in (-1, 1)]


def takes_no_root(counts, width, z):
    return [(counts + side * z * np.sqrt(counts)) / (counts.sum() * width) for side in (-1, 1)]


def forgets_the_width(counts, width, z):
    return [(np.sqrt(counts) + side * z / 2).clip(0) ** 2 / counts.sum() for side in (-1, 1)]


WRONG = {"bumps-histogram": [squares_a_negative_end, takes_no_root, forgets_the_width]}
