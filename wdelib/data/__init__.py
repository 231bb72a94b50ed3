"""From what a user passes to checked arrays, one row per axis.

Read `tables` (the sample), then `points` and `boxes` (the arguments of queries). `ties` undoes
rounding and repeats.
"""
