import numpy as np
from scipy.stats import norm


def sums_the_bumps(X, widths, x):
    return norm.pdf(x[:, None], X, widths).sum(axis=1)


def keeps_the_height(X, widths, x):
    return norm.pdf((x[:, None] - X) / widths).mean(axis=1)


def takes_widths_for_variances(X, widths, x):
    return norm.pdf(x[:, None], X, np.sqrt(widths)).mean(axis=1)


WRONG = {"primer-adaptive": [sums_the_bumps, keeps_the_height, takes_widths_for_variances]}
