"""Fits scikit-learn's defaults on one file and scores them on another.

Arguments: train, test, the task, the separator (empty for LIBSVM), the number of
lines before the rows, and the label's column from 0.
"""
import json
import sys
import time
import warnings

import numpy as np
import pandas as pd
from sklearn import ensemble, linear_model, neural_network
from sklearn.compose import make_column_transformer
from sklearn.datasets import load_svmlight_files
from sklearn.impute import SimpleImputer
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import OneHotEncoder, StandardScaler

warnings.simplefilter("ignore")  # the MLP's default budget often runs out
train, test, task, separator, skipped, label = sys.argv[1:]

if separator:
    frames = [
        pd.read_csv(path, sep=separator, header=None, skiprows=int(skipped), na_values="?", skipinitialspace=True)
        for path in (train, test)
    ]
    y, y_test = (frame.pop(int(label)).to_numpy() for frame in frames)
    text = (frames[0].dtypes == object).to_numpy()
    prepare = make_column_transformer(
        (make_pipeline(SimpleImputer(strategy="median", add_indicator=True), StandardScaler()), ~text),
        (OneHotEncoder(handle_unknown="ignore"), text),
        sparse_threshold=0,
    )
else:
    x, y, x_test, y_test = load_svmlight_files([train, test])
    frames, prepare = [x.toarray(), x_test.toarray()], StandardScaler()
x, x_test = prepare.fit_transform(frames[0]), prepare.transform(frames[1])

if task == "regression":
    y, y_test = ((values - y.mean()) / y.std() for values in (y, y_test))
    rivals = [linear_model.Ridge, neural_network.MLPRegressor, ensemble.HistGradientBoostingRegressor]
else:
    rivals = [linear_model.LogisticRegression, neural_network.MLPClassifier, ensemble.HistGradientBoostingClassifier]


def score(rival):
    start = time.process_time()
    model = rival(random_state=0).fit(x, y)
    seconds = time.process_time() - start
    if task == "regression":
        loss = np.mean((model.predict(x_test) - y_test) ** 2)
    else:
        of_truth = (model.predict_proba(x_test) * (y_test[:, None] == model.classes_)).sum(axis=1)
        loss = -np.mean(np.log(np.maximum(of_truth, 1e-15)))
    return {"Loss": loss, "Seconds": seconds}


print(json.dumps(dict(zip(["Linear", "MLP", "Trees"], map(score, rivals)))))
