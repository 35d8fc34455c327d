"""The nets of nets.go in PyTorch. It prints its result as JSON.

Arguments: the net, and the number of rows.
The standard input holds the rows, their one-hot classes and the weights, in float32.
"""

import ctypes
import json
import math
import platform
import sys
import time

import torch
import torch.nn.functional as F

CLASSES, WORDS, LENGTH, WIDTH, HEADS, HIDDEN = 10, 10_000, 32, 64, 4, 256


def dense(x, w):
    return torch.addmm(w[1], x, w[0])


def digits(x, w):
    for i in 0, 2:  # pooling first gives the same values for less work
        x = torch.relu(F.max_pool2d(F.conv2d(x, w[i], w[i + 1], padding=1), 2))
    return dense(x.flatten(1), w[4:])


def normalised(x, w):
    for i in 0, 3, 6, 9:
        x = F.batch_norm(F.conv2d(x, w[i], padding=1), None, None, w[i + 1], w[i + 2], training=True)
        x = torch.relu(F.max_pool2d(x, 2) if i % 2 else x)
    return dense(x.flatten(1), w[12:])


def attention(x, w, sparse=False):
    x = (F.embedding(x, w[0], sparse=sparse) + w[1]).view(-1, WIDTH)
    q, k, v = (dense(x, w[i:]).view(-1, LENGTH, HEADS, WIDTH // HEADS).transpose(1, 2) for i in (2, 4, 6))
    weights = torch.softmax(q @ k.transpose(2, 3) / math.sqrt(WIDTH // HEADS), -1)
    x = F.layer_norm(x + dense((weights @ v).transpose(1, 2).reshape(-1, WIDTH), w[8:]), (WIDTH,))
    x = F.layer_norm(x + dense(torch.relu_(dense(x, w[10:])), w[12:]), (WIDTH,))
    return dense(x.view(-1, LENGTH, WIDTH).mean(1), w[14:])


def dense_shapes(*widths):
    return [shape for m, n in widths for shape in ((m, n), (n,))]


NETS = {
    "two convolutions": (digits, (1, 28, 28), [(16, 1, 3, 3), (16,), (32, 16, 3, 3), (32,)] + dense_shapes((1568, CLASSES))),
    "four convolutions with BatchNorm": (
        normalised,
        (3, 32, 32),
        [s for m, n in ((3, 32), (32, 32), (32, 64), (64, 64)) for s in ((n, m, 3, 3), (n,), (n,))] + dense_shapes((4096, CLASSES)),
    ),
    "attention": (
        attention,
        (LENGTH,),
        [(WORDS, WIDTH), (LENGTH, WIDTH)] + dense_shapes(*[(WIDTH, WIDTH)] * 4, (WIDTH, HIDDEN), (HIDDEN, WIDTH), (WIDTH, CLASSES)),
    ),
}


def read(shapes):
    numbers = torch.frombuffer(bytearray(sys.stdin.buffer.read()), dtype=torch.float32)
    return [part.view(shape) for part, shape in zip(numbers.split([math.prod(s) for s in shapes]), shapes)]


def laid_out(t, layout):
    return torch.empty_like(t, memory_format=layout).copy_(t) if t.dim() == 4 else t.clone()


def variants(net, x):
    """Yields the name, the function, the data and the memory format of each way to run net."""
    if net is attention:
        yield "dense embedding", net, x.long(), None
        yield "sparse embedding", lambda x, w: net(x, w, True), x.long(), None
    else:
        for name, layout in ("channels first", torch.contiguous_format), ("channels last", torch.channels_last):
            yield name, net, laid_out(x, layout), layout


def timings(net, x, y, weights):
    """Yields the fastest gradient of a batch in each variant, eager and traced."""
    for name, f, data, layout in variants(net, x):
        w = [laid_out(t, layout).requires_grad_() for t in weights]

        def loss(data, *w):
            return F.cross_entropy(f(data, w), y)

        for mode, run in ("eager", loss), ("traced", torch.jit.trace(loss, (data, *w), check_trace=False)):
            best, runs, start = math.inf, 0, time.process_time()
            while runs < 6 or time.process_time() - start < 0.3:
                began = time.process_time()
                grads = torch.autograd.grad(run(data, *w), w)
                best, runs = min(best, time.process_time() - began), runs + 1
            yield best, f"{name}, {mode}", sum(float(g.to_dense().double().square().sum()) for g in grads)


def keep_freed_memory():
    """Stops glibc from returning large blocks to the system, which PyTorch would fault in again at every step."""
    if platform.libc_ver()[0] == "glibc":
        trim_threshold, mmap_max, libc = -1, -4, ctypes.CDLL(None)
        libc.mallopt(trim_threshold, 2**31 - 1)
        libc.mallopt(mmap_max, 0)


def main():
    keep_freed_memory()
    torch.set_num_threads(1)
    torch.set_flush_denormal(True)
    torch.manual_seed(1)
    (net, row, shapes), count = NETS[sys.argv[1]], int(sys.argv[2])
    x, y, *weights = read([(count, *row), (count, CLASSES), *shapes])
    json.dump(dict(zip(("Seconds", "Setting", "Norm"), min(timings(net, x, y.argmax(1), weights)))), sys.stdout)


main()
