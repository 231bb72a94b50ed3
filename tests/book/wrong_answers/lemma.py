import numpy as np
from scipy.spatial import KDTree


def finds_itself(X):
    return 4 / 3 * np.pi * KDTree(X, boxsize=1).query(X)[0] ** 3


def stays_in_the_cube(X):
    return 4 / 3 * np.pi * KDTree(X).query(X, k=2)[0][:, 1] ** 3


def measures_discs(X):
    return np.pi * KDTree(X, boxsize=1).query(X, k=2)[0][:, 1] ** 2


WRONG = {"lemma-torus": [finds_itself, stays_in_the_cube, measures_discs]}
