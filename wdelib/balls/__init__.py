"""Nearest-neighbour balls, and the weight that each gives its point.

Read `weights` first. `neighbours` is the search behind it.
"""
