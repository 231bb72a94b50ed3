import numpy as np


def forgets_the_sign(beta, t):
    return np.where(abs(beta) > t, beta - t**2 / abs(beta), 0)


def keeps_the_small(beta, t):
    return beta - t**2 / beta


def divides_by_zero(beta, t):
    with np.errstate(all="ignore"):
        return (abs(beta) > t) * (beta - t**2 / beta)


WRONG = {"thresholding-garrote": [forgets_the_sign, keeps_the_small, divides_by_zero]}
