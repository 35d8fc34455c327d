"""Runs scikit-learn's MiniBatchDictionaryLearning, and prints its result as JSON.

Arguments: features, atoms, lambda, passes, the coder (lars or cd) and the batch size.
Standard input: the starting features x atoms matrix and then the patches, as float32.
"""

import json
import sys
import time
import warnings

import numpy as np
import sklearn
from sklearn.decomposition import MiniBatchDictionaryLearning, sparse_encode

warnings.simplefilter("ignore")  # both coders warn about flat patches and repeated atoms

features, atoms, penalty = int(sys.argv[1]), int(sys.argv[2]), float(sys.argv[3])
passes, coder, batch = int(sys.argv[4]), sys.argv[5], int(sys.argv[6])
values = np.frombuffer(sys.stdin.buffer.read(), "<f4")
start = values[: features * atoms].reshape(features, atoms).T.copy()
patches = values[features * atoms :].reshape(-1, features).copy()

learner = MiniBatchDictionaryLearning(
    atoms, alpha=penalty, max_iter=passes, fit_algorithm=coder, batch_size=batch,
    dict_init=start, random_state=0, tol=0, max_no_improvement=None,
)
began = time.perf_counter()
learner.fit(patches)
seconds = time.perf_counter() - began

sample, learnt = patches[:500].astype(float), learner.components_.astype(float)
codes = sparse_encode(sample, learnt, algorithm="lasso_cd", alpha=penalty)
loss = ((sample - codes @ learnt) ** 2).sum() / 2 + penalty * np.abs(codes).sum()

json.dump({
    "Version": sklearn.__version__, "Seconds": seconds, "Weights": learnt.T.ravel().tolist(),
    "SampleRows": len(sample), "SampleLoss": loss / len(sample),
}, sys.stdout)
