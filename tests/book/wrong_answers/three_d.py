import numpy as np


def lowest_digit_first(X, w, q):
    return w @ np.where(X < 0.5, 1, -1)[:, [bool(q >> a & 1) for a in range(3)]].prod(axis=1)


def steps_up(X, w, q):
    return w @ np.sign(X - 0.5)[:, [digit == "1" for digit in f"{q:03b}"]].prod(axis=1)


def ignores_q(X, w, q):
    return w @ np.where(X < 0.5, 1, -1).prod(axis=1)


WRONG = {"three-d-haar": [lowest_digit_first, steps_up, ignores_q]}
