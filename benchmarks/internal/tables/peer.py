"""Fits scikit-learn's defaults on each split of a table, and scores them on its held-out rows.

Arguments: the task, the separator (empty for LIBSVM), the number of lines before
the rows, the label's column from 0, and for each split its two files.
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
task, separator, skipped, label, *files = sys.argv[1:]

if task == "regression":
    rivals = [linear_model.Ridge, neural_network.MLPRegressor, ensemble.HistGradientBoostingRegressor]
else:
    rivals = [linear_model.LogisticRegression, neural_network.MLPClassifier, ensemble.HistGradientBoostingClassifier]


def read(train, test):
    if separator:
        frames = [
            pd.read_csv(path, sep=separator, header=None, skiprows=int(skipped), na_values="?", skipinitialspace=True)
            for path in (train, test)
        ]
        y, y_test = (frame.pop(int(label)).to_numpy() for frame in frames)
        text = ~frames[0].dtypes.map(pd.api.types.is_numeric_dtype).to_numpy(bool)
        prepare = make_column_transformer(
            (make_pipeline(SimpleImputer(strategy="median", add_indicator=True), StandardScaler()), ~text),
            (OneHotEncoder(handle_unknown="ignore"), text),
            sparse_threshold=0,
        )
    else:
        x, y, x_test, y_test = load_svmlight_files([train, test])
        frames, prepare = [x.toarray(), x_test.toarray()], StandardScaler()
    if task == "regression":
        y, y_test = ((values - y.mean()) / y.std() for values in (y, y_test))
    return prepare.fit_transform(frames[0]), y, prepare.transform(frames[1]), y_test


def score(rival, x, y, x_test, y_test):
    start = time.process_time()
    model = rival(random_state=0).fit(x, y)
    seconds = time.process_time() - start
    if task == "regression":
        loss = np.mean((model.predict(x_test) - y_test) ** 2)
    else:
        of_truth = (model.predict_proba(x_test) * (y_test[:, None] == model.classes_)).sum(axis=1)
        loss = -np.mean(np.log(np.maximum(of_truth, 1e-15)))
    return {"Loss": loss, "Seconds": seconds}


splits = map(read, files[::2], files[1::2])
print(json.dumps([{name: score(rival, *split) for name, rival in zip(["Linear", "MLP", "Trees"], rivals)} for split in splits]))
