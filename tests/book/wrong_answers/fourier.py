import numpy as np


def of_the_density(omega):
    return np.exp(-(omega**2) / 2)


def has_area_one(omega):
    return np.exp(-(omega**2))


def root_of_the_transform(omega):
    return np.exp(-(omega**2) / 4)


WRONG = {"fourier-normal": [of_the_density, has_area_one, root_of_the_transform]}
