"""Nearest-neighbour balls, and the weight that each gives its point, on plain arrays.

Read `weights` first: it turns the volumes (2.1) into the weights of (2.6). `neighbours` is the
search behind it, of which the estimator needs only the last three functions.
"""
