"""From what a user passes to checked arrays, one row per axis.

Read `tables` (the sample), then `points` and `boxes` (the arguments of queries). Beneath them,
`columns` takes a container apart and `rows` lines its columns up. `times` turns dates and durations
into days, and back. `ties` sets equal rows apart, as `rounding` explains each column's repeated
values.
"""
