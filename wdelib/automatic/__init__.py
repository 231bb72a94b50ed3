"""`fit`: our estimator with nothing to tune, built from the paper's.

`fitting` calls the rest in order: `screening` (is there a density?), `warping` (the axes' maps),
`observation` (noisy coefficients on the grid of `cells`), `shrinkage` (in the `frame`, by the
tuned `rules`) and `envelope`.
"""
