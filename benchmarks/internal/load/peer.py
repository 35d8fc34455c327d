"""Times pandas.read_csv. Arguments: path, separator, decimal mark, repeats.

Prints the best time in seconds, the rows, and the version of pandas, as JSON.
"""
import json
import sys
import time

import pandas

path, separator, decimal, repeats = sys.argv[1:]
best = float("inf")
for dtype in ("float32", None):  # whichever is faster
    for _ in range(int(repeats)):
        start = time.perf_counter()
        table = pandas.read_csv(path, sep=separator, decimal=decimal, header=None, dtype=dtype, na_filter=False)
        best = min(best, time.perf_counter() - start)
print(json.dumps({"Seconds": best, "Rows": len(table), "Version": pandas.__version__}))
