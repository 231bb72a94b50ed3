import numpy as np


def leaves_the_ends_whole(N):
    return (4 * np.eye(N + 1) + np.eye(N + 1, k=1) + np.eye(N + 1, k=-1)) / 6


def forgets_the_heights(N):
    x = (np.arange(10_000) + 0.5) / 10_000
    hats = np.maximum(0, 1 - abs(N * x[:, None] - np.arange(N + 1)))
    return hats.T @ hats / len(x)


def takes_them_as_orthogonal(N):
    return np.diag([1, *[2] * (N - 1), 1]) / 3


WRONG = {"boundary-hats": [leaves_the_ends_whole, forgets_the_heights, takes_them_as_orthogonal]}
