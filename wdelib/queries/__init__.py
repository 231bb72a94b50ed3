"""The questions that ``ds.wde`` asks of an estimate.

Read `distribution` first: an estimate is a sum of parts, each an `expansion` in wavelets or a
mixture of `normals`. The first rests on `density` (values), `exact` (integrals) and `draws`, and
the second on `rectangles`. `columns` reads the caller's values and writes the results, `nodes`
says where to look, `quadrature` has the integrals with no closed form, and `plotting`,
`marks` and `timelines` draw.
"""
