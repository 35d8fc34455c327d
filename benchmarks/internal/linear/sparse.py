"""Times liblinear's solvers and scikit-learn's SAGA to a given objective.

Each gets the loosest of a ladder of tolerances, or the fewest epochs, that reaches it.
The time is that of the training call alone, on rows that are already in its own form.
"""
import ctypes as c
import json
import sys
import time
import warnings

import numpy as np
from scipy.sparse import csr_matrix
from sklearn.linear_model import LogisticRegression

penalty, rows, width, target, patience, repeats = sys.argv[1], int(sys.argv[2]), int(sys.argv[3]), float(sys.argv[4]), float(sys.argv[5]), int(sys.argv[6])
numbers = np.frombuffer(sys.stdin.buffer.read(), "<f8")
y, starts = numbers[:rows].copy(), numbers[rows:2 * rows + 1].astype(np.int32)
indices, values = np.split(numbers[2 * rows + 1:], 2)
X = csr_matrix((values.copy(), indices.astype(np.int32), starts), shape=(rows, width))
del numbers, indices, values


def objective(w):
    return (np.logaddexp(0, -y * (X @ w)).sum() + (np.abs(w).sum() if penalty == "l1" else w @ w / 2)) / rows


# The structures of liblinear 2.3, whose library is liblinear.so.4.
class Problem(c.Structure):
    _fields_ = [("l", c.c_int), ("n", c.c_int), ("y", c.c_void_p), ("x", c.c_void_p), ("bias", c.c_double)]


class Parameter(c.Structure):
    _fields_ = [("solver_type", c.c_int), ("eps", c.c_double), ("C", c.c_double), ("nr_weight", c.c_int),
                ("weight_label", c.c_void_p), ("weight", c.c_void_p), ("p", c.c_double), ("init_sol", c.c_void_p)]


class Model(c.Structure):
    _fields_ = [("param", Parameter), ("nr_class", c.c_int), ("nr_feature", c.c_int), ("w", c.POINTER(c.c_double)), ("label", c.POINTER(c.c_int))]


lib = c.CDLL("liblinear.so.4")
lib.train.restype = c.POINTER(Model)
quiet = c.CFUNCTYPE(None, c.c_char_p)(lambda _: None)
lib.set_print_string_function(quiet)
nodes = np.zeros(X.nnz + rows, np.dtype([("index", "i4"), ("value", "f8")], align=True))
stored = np.ones(len(nodes), bool)
stored[starts[1:] + np.arange(rows)] = False
nodes["index"][stored], nodes["value"][stored], nodes["index"][~stored] = X.indices + 1, X.data, -1
pointers = nodes.ctypes.data + nodes.itemsize * (starts[:-1].astype(np.int64) + np.arange(rows))
problem = Problem(rows, width, y.ctypes.data, pointers.ctypes.data, -1)


def liblinear(solver):
    def run(eps):
        c.CDLL(None).srand(1)
        model = lib.train(c.byref(problem), c.byref(Parameter(solver, eps, 1)))
        w = np.ctypeslib.as_array(model.contents.w, (width,)) * model.contents.label[0]
        lib.free_and_destroy_model(c.byref(model))
        return w
    return run


def saga(epochs):
    warnings.simplefilter("ignore")
    return LogisticRegression(penalty=penalty, solver="saga", fit_intercept=False, tol=0, max_iter=epochs, random_state=1).fit(X, y).coef_[0]


def timed(run, setting):
    start = time.process_time()
    w = run(setting)
    return time.process_time() - start, objective(w)


def race(name, run, ladder):
    """Climbs the ladder until a run reaches the target, or has taken too long."""
    for setting in ladder:
        seconds, loss = timed(run, setting)
        if setting == ladder[0] and loss <= target:
            print(name, "got there at once, so a looser setting may be faster", file=sys.stderr)
        if loss <= target:
            seconds = min([seconds] + [timed(run, setting)[0] for _ in range(repeats - 1)])
        if loss <= target or seconds > patience:
            break
    return {"Name": name, "Seconds": seconds, "Loss": loss}


def tolerances(first):
    return [float(f"{first / 2 ** k:.2g}") for k in range(20)]


solvers = {"l2": [(7, tolerances(6.4)), (0, tolerances(1.6e-2))], "l1": [(6, tolerances(4e-3))]}[penalty]
entrants = [(f"liblinear -s {solver}", liblinear(solver), ladder) for solver, ladder in solvers]
entrants.append(("scikit-learn SAGA", saga, [round(8 * 1.25 ** k) for k in range(30)]))
print(json.dumps([race(*entrant) for entrant in entrants]))
