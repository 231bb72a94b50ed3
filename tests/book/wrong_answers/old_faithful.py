import numpy as np


def counts_the_other_copies(rows):
    return np.unique(rows, axis=0, return_counts=True)[1].max() - 1


def counts_values_not_rows(rows):
    return np.unique(rows, return_counts=True)[1].max()


def counts_every_repeat(rows):
    return len(rows) - len(np.unique(rows, axis=0)) + 1


WRONG = {
    "old-faithful-neighbour": [counts_the_other_copies, counts_values_not_rows, counts_every_repeat]
}
