import numpy as np


def averages(finer):
    return (finer[::2] + finer[1::2]) / 2, (finer[::2] - finer[1::2]) / 2


def steps_up(finer):
    return (finer[::2] + finer[1::2]) / np.sqrt(2), (finer[1::2] - finer[::2]) / np.sqrt(2)


def pairs_the_halves(finer):
    left, right = np.split(finer, 2)
    return (left + right) / np.sqrt(2), (left - right) / np.sqrt(2)


WRONG = {"wavelets-step": [averages, steps_up, pairs_the_halves]}
