"""The rivals of benchmarks/clock. Arrays come on standard input, and JSON goes out."""
import json
import sys
import time

import numpy as np


def read(dtype, rows, width):
    flat = np.frombuffer(sys.stdin.buffer.read(), dtype).copy()
    return flat[:rows * width].reshape(rows, width), flat[rows * width:][:rows], flat[rows * (width + 1):]


def torch_runs(rows, width, epochs, batch, rate):
    """Adam with cosine decay on the paper's net, from the weights given."""
    import torch
    from torch.nn.functional import softplus

    torch.set_num_threads(1)
    torch.manual_seed(1)
    x, y, weights = map(torch.from_numpy, read("<f4", rows, width))
    hidden = len(weights) // (width + 1)
    w1 = weights[:-hidden].reshape(width, hidden).clone().requires_grad_()
    w2 = weights[-hidden:].clone().requires_grad_()

    def loss(x, y):
        return softplus(-y * (softplus(x @ w1) @ w2)).mean()

    adam = torch.optim.Adam([w1, w2], lr=rate)
    decay = torch.optim.lr_scheduler.CosineAnnealingLR(adam, epochs)
    start = time.perf_counter()
    for _ in range(epochs):
        order = torch.randperm(rows)
        for xs, ys in zip(x[order].split(batch), y[order].split(batch)):
            adam.zero_grad(set_to_none=True)
            loss(xs, ys).backward()
            adam.step()
        decay.step()
    seconds = time.perf_counter() - start
    with torch.no_grad():
        name = f"PyTorch {torch.__version__} Adam, rate {rate}, batch {batch}, cosine"
        yield {"Name": name, "Loss": loss(x, y).item(), "Seconds": seconds}


rival = {"torch": torch_runs}[sys.argv[1]]
print(json.dumps(list(rival(*map(json.loads, sys.argv[2:])))))
