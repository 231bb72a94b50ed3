from scipy.special import poch


def averages(one, eight, d):
    return (one + eight) / 2


def forgets_to_divide(one, eight, d):
    return poch(8.5, 1 / d) * one - poch(1.5, 1 / d) * eight


def approximates_the_bias(one, eight, d):
    return (8 ** (1 / d) * one - eight) / (8 ** (1 / d) - 1)


WRONG = {"coefficients-extrapolate": [averages, forgets_to_divide, approximates_the_bias]}
