def does_not_divide(ds, wait, eruption):
    return ds.wde.probability({"waiting": wait}, {"eruptions": eruption})


def ignores_the_condition(ds, wait, eruption):
    return ds.wde.probability({"waiting": wait})


WRONG = {"queries-range": [does_not_divide, ignores_the_condition]}
