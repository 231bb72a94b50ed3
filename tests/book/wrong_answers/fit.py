import wdelib


def scores_the_training_rows(train, test, smoothness):
    return wdelib.fit(train, smoothness=smoothness).wde.logpdf(train).mean()


def ignores_the_smoothness(train, test, smoothness):
    return wdelib.fit(train).wde.logpdf(test).mean()


WRONG = {"fit-held-out": [scores_the_training_rows, ignores_the_smoothness]}
