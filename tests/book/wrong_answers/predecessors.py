import numpy as np
from scipy.spatial.distance import cdist


def divides_by_a_length(X, r):
    return 1 / np.sqrt(len(X) * (cdist(X, X) <= r).sum(axis=1) / (2 * r))


def takes_no_root(X, r):
    return np.pi * r**2 / (cdist(X, X) <= r).sum(axis=1)


def leaves_itself_out(X, r):
    return np.sqrt(np.pi * r**2 / (len(X) * ((cdist(X, X) <= r).sum(axis=1) - 1)))


WRONG = {"predecessors-plane": [divides_by_a_length, takes_no_root, leaves_itself_out]}
