"""Usage: peer.py FILE lasso|logistic WEIGHT. Prints the peer's objective."""
import sys

import numpy as np
from sklearn.datasets import load_svmlight_file
from sklearn.linear_model import Lasso, LogisticRegression

x, y = load_svmlight_file(sys.argv[1])
x, weight = x.toarray(), float(sys.argv[3])
if sys.argv[2] == "lasso":
    model = Lasso(alpha=weight, fit_intercept=False, tol=1e-10, max_iter=10**6, precompute=True)
    w = model.fit(x, y).coef_
    loss = np.mean((x @ w - y) ** 2) / 2
else:
    model = LogisticRegression(
        penalty="l1", solver="liblinear", C=1 / (weight * len(y)),
        fit_intercept=False, tol=1e-7, max_iter=1000, random_state=0,
    )
    w = model.fit(x, y).coef_[0]
    loss = np.mean(np.logaddexp(0, -y * (x @ w)))
print("%.15g" % (loss + weight * np.abs(w).sum()))
