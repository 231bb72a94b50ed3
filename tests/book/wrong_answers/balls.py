import numpy as np

WRONG = {
    "balls-entropy": [
        lambda V: np.log(len(V) * V).mean(),
        lambda V: np.log(len(V) * V).mean() - np.euler_gamma,
        lambda V: np.log(V).mean() + np.euler_gamma,
        lambda V: np.log(len(V) * V.mean()) + np.euler_gamma,
        lambda V: -np.log(len(V) * V).mean() - np.euler_gamma,
    ]
}
