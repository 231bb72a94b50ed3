def normalises_once(shares, densities):
    totals = (shares * densities).sum(axis=0)
    return totals / totals.sum()


def forgets_the_shares(shares, densities):
    return (densities / densities.sum(axis=1, keepdims=True)).mean(axis=0)


WRONG = {"many-columns-stack": [normalises_once, forgets_the_shares]}
