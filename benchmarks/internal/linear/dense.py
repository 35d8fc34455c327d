"""The rivals on ridge logistic regression. Arrays come on standard input, and JSON goes out.

Each is timed at the setting that brings it to the goal soonest.
"""
import json
import statistics
import sys
import time
import warnings

import numpy as np
from sklearn.linear_model import LogisticRegression

rows, width, goal, seeds = map(json.loads, sys.argv[1:])
flat = np.frombuffer(sys.stdin.buffer.read(), "<f8").copy()
x, y = flat[:rows * width].reshape(rows, width), flat[rows * width:]
ridge = 1 / (100 * rows)


def loss(w):
    return np.logaddexp(0, -y * (x @ w)).mean() + ridge / 2 * w @ w


def timed(solve, *args):
    start = time.process_time()
    w = solve(*args)
    return time.process_time() - start, loss(w)


def newton(share, seed, done):
    """Full steps with the Hessian of one row in every `share`. It computes no loss and checks nothing."""
    rng, w, steps = np.random.default_rng(seed), np.zeros(width), 0
    while not done(w, steps):
        grad, wrong = ridge * w, np.empty(rows)
        for at in range(0, rows, 2048):  # so that the second product finds its rows in the cache
            block, signs = x[at:at + 2048], y[at:at + 2048]
            wrong[at:at + 2048] = 1 / (1 + np.exp(signs * (block @ w)))
            grad -= (signs * wrong[at:at + 2048]) @ block / rows
        sample = slice(rng.integers(share), None, share)
        scaled = x[sample] * np.sqrt(wrong[sample] * (1 - wrong[sample]))[:, None]
        w = w - np.linalg.solve(scaled.T @ scaled / len(scaled) + ridge * np.eye(width), grad)
        steps += 1
    return w


def sampled_newton(share):
    """Finds for each seed how many steps it needs, and then times just so many."""
    runs = []
    for seed in range(seeds):
        tests = []
        newton(share, seed, lambda w, steps: tests.append(steps) or steps >= 30 or steps >= 2 and loss(w) <= goal)
        runs.append(timed(newton, share, seed, lambda w, steps: steps == tests[-1]))
    return {"Name": f"NumPy Newton, Hessian of 1/{share} of the rows", "Loss": max(run[1] for run in runs),
            "Seconds": statistics.median(run[0] for run in runs)}


def scikit_learn(solver, settings):
    """Takes the first of the settings that reaches the goal."""
    for setting in settings:
        model = LogisticRegression(C=100, fit_intercept=False, solver=solver, **setting)
        seconds, reached = timed(lambda: model.fit(x, y).coef_[0])
        if reached <= goal:
            break
    return {"Name": f"scikit-learn's {solver}", "Loss": reached, "Seconds": seconds}


warnings.simplefilter("ignore")  # that a run ended at max_iter
print(json.dumps([
    scikit_learn("liblinear", [{"tol": tol} for tol in (1e-3, 3e-4, 1e-4, 1e-5)]),
    scikit_learn("newton-cholesky", [{"tol": 1e-12, "max_iter": steps} for steps in range(2, 10)]),
    min(map(sampled_newton, (8, 16, 32)), key=lambda run: (run["Loss"] > goal, run["Seconds"])),
]))
