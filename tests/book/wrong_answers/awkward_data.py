def keeps_the_zeros(ds):
    return ds.wde.quantile(0.5)[0]


def halves_the_rest_from_zero(ds):
    return ds.wde.quantile(ds.wde.probability(1) / 2)[0]


WRONG = {"awkward-data-median": [keeps_the_zeros, halves_the_rest_from_zero]}
