def gives_the_area(values, truth, cell):
    return (values < truth / 10).sum() * cell


def integrates_the_estimate(values, truth, cell):
    return values[values < truth / 10].sum() * cell


def compares_with_a_tenth(values, truth, cell):
    return truth[values < 0.1].sum() * cell


WRONG = {"negative-mass-small": [gives_the_area, integrates_the_estimate, compares_with_a_tenth]}
