"""Times one gradient of each net in PyTorch, and prints the times as JSON.

Arguments: the batch size, the laps for each timing, and nets such as 54-100-1.
The weights and data are those of net.go.
"""

import ctypes
import ctypes.util
import json
import math
import os
import sys
import time

import torch
import torch.nn.functional as F


def wave(start, rows, cols):
    i = torch.arange(start, start + rows * cols, dtype=torch.float64)
    return torch.sin(i * i).reshape(rows, cols)


def problem(widths, batch, dtype):
    """Returns the loss as a function of the data and the weights, and both."""
    x, rows = wave(0, batch, widths[0]).to(dtype), torch.arange(batch)

    def param(rows, cols):
        return (wave(1, rows, cols) / math.sqrt(rows)).to(dtype).requires_grad_()

    def softplus_net(x, y, first, second):
        return F.softplus(-y * (F.softplus(x @ first) @ second)).mean()

    def rectifier_net(h, y, *params):
        for i in range(0, len(params), 2):
            h = torch.addmm(params[i + 1], torch.relu_(h) if i else h, params[i])
        return F.cross_entropy(h, y)

    layers = list(zip(widths, widths[1:]))
    if widths[-1] == 1:
        y = (2 * (rows % 2) - 1).to(dtype).reshape(batch, 1)
        return softplus_net, (x, y), [param(m, n) for m, n in layers]
    return rectifier_net, (x, rows % widths[-1]), [p for m, n in layers for p in (param(m, n), param(1, n))]


def fastest(run, laps):
    """Returns the seconds that run takes, in the fastest lap of 20 ms."""
    best = math.inf
    for _ in range(laps):
        began, runs = time.perf_counter(), 0
        while time.perf_counter() - began < 0.02:
            run()
            runs += 1
        best = min(best, (time.perf_counter() - began) / runs)
    return best


def timings(widths, batch, dtype, laps):
    """Yields the time and the squared gradient, in eager mode and traced."""
    loss, data, params = problem(widths, batch, dtype)
    for mode, f in ("eager", loss), ("traced", torch.jit.trace(loss, (*data, *params))):

        def run():
            return torch.autograd.grad(f(*data, *params), params)

        for _ in range(5):
            grads = run()
        yield fastest(run, laps), mode, sum(float(g.double().square().sum()) for g in grads)


def openblas(function):
    library = ctypes.util.find_library("openblas")
    if library is None:
        return "no OpenBLAS"
    f = getattr(ctypes.CDLL(library), function)
    f.restype = ctypes.c_char_p
    return f().decode()


def main():
    batch, laps = int(sys.argv[1]), int(sys.argv[2])
    torch.set_num_threads(1)
    kernels = f"{openblas('openblas_get_corename')}, ATen {os.environ.get('ATEN_CPU_CAPABILITY', 'default')}"
    results = {}
    for net in sys.argv[3:]:
        for name in "float32", "float64":
            widths = [int(width) for width in net.split("-")]
            seconds, mode, norm = min(timings(widths, batch, getattr(torch, name), laps))
            results[f"{net} {name}"] = {"Setting": f"{kernels}, {mode}", "Micros": seconds * 1e6 / batch, "Norm": norm}
    version = f"PyTorch {torch.__version__}"
    json.dump({"Version": version, "Timings": results}, sys.stdout)


main()
