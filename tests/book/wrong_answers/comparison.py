import numpy as np
from scipy import stats


def unpaired(first, second):
    return (first - second).mean(), np.hypot(stats.sem(first), stats.sem(second))


def gives_the_deviation(first, second):
    return (first - second).mean(), (first - second).std(ddof=1)


WRONG = {"comparison-paired": [unpaired, gives_the_deviation]}
