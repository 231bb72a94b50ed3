import numpy as np

import wdelib


def attempt(up=1, first=-2, root=0.5, power=2, normalise=True):
    def on_a_line(X, x, J):
        def fathers(t):
            z = np.arange(first, 2 ** (J + up))[:, None]
            return 2 ** ((J + up) / 2) * wdelib.phi(2 ** (J + up) * t - z, "db2")

        alpha = fathers(X) @ np.sort(abs(X[:, None] - X), axis=1)[:, 1] ** root
        return (alpha / (np.linalg.norm(alpha) if normalise else 1) @ fathers(x)) ** power

    return on_a_line


SLIPS = [{"up": 0}, {"first": 0}, {"root": 1}, {"root": 0}, {"power": 1}, {"normalise": False}]
WRONG = {"estimator-line": [attempt(**slip) for slip in SLIPS]}
