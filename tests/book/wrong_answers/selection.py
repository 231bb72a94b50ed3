import numpy as np


def without_each(rows, statistic):
    return np.array([statistic(np.delete(rows, i)) for i in range(len(rows))])


def plain_spread(rows, statistic):
    return without_each(rows, statistic).std()


def takes_no_root(rows, statistic):
    return (len(rows) - 1) * without_each(rows, statistic).var()


def centres_on_the_whole(rows, statistic):
    gaps = without_each(rows, statistic) - statistic(rows)
    return np.sqrt((len(rows) - 1) * np.mean(gaps**2))


WRONG = {"selection-jackknife": [plain_spread, takes_no_root, centres_on_the_whole]}
