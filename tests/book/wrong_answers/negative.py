import numpy as np


def only_clips(values, dx):
    return np.maximum(values, 0)


def rescales(values, dx):
    return np.maximum(values, 0) / (np.maximum(values, 0).sum() * dx)


def lowers_after_clipping(values, dx):
    clipped = np.maximum(values, 0)
    return clipped - (clipped.sum() * dx - 1)


WRONG = {"negative-repair": [only_clips, rescales, lowers_after_clipping]}
