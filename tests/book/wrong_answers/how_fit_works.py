def forgets_the_two(g, f):
    return g + (f - g**2) / g


def steps_backwards(g, f):
    return g - (f - g**2) / (2 * g)


WRONG = {"how-fit-works-newton": [forgets_the_two, steps_backwards]}
