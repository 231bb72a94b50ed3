"""The Dataset, and what it means.

Read `axes` (the maps to unit coordinates), `writing` (coefficients into a Dataset), `reading`
(and out again, with checks) and `synthesis` (the function that they stand for).
"""
