def counts_nodes(ds, p):
    return int((ds.wde.grid() >= ds.wde.hdr(p)[0]).sum())


def integrates_the_density(ds, p):
    f = ds.wde.grid()
    return float(f.where(f >= ds.wde.hdr(p)[0], 0).integrate(f.dims))


WRONG = {"quakes-area": [counts_nodes, integrates_the_density]}
