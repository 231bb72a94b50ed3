"""The questions that ``ds.wde`` asks of an estimate.

Read `density` (values) first. `exact` has the integrals with a closed form, `quadrature` those
without, `draws` the random samples and `plotting` the pictures.
"""
