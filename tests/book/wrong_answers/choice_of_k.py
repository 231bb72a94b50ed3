from math import gamma


def of_the_volume(k):
    return 1 / k


def approximates(k):
    return 1 / (4 * k)


def keeps_the_mean_square(k):
    return k * (gamma(k) / gamma(k + 0.5)) ** 2


WRONG = {"choice-of-k-limit": [of_the_volume, approximates, keeps_the_mean_square]}
