"""The kernels as the papers state them: slow, in double precision, and one signal at a time."""

import numpy as np


def soft(values, threshold):
    return values * np.maximum(1 - threshold / np.maximum(np.abs(values), 1e-300), 0)


def total_variation(y, weight):
    """The exact minimiser of |y - x|² / 2 + weight · Σ|x[n + 1] - x[n]|, from its dual, a bounded least squares."""
    from scipy.optimize import lsq_linear

    difference = np.diff(np.eye(len(y)), axis=0)
    return y - difference.T @ lsq_linear(difference.T, y, (-weight, weight), method="bvls").x


def _starts(length, frame):
    return range(frame.hop - len(frame.window), length, frame.hop)


def analyse(y, frame):
    size = len(frame.window)
    padded = np.pad(y, size)
    return np.array([np.fft.fft(padded[start + size :][:size] * frame.window) for start in _starts(len(y), frame)])


def synthesise(coefficients, length, frame):
    size = len(frame.window)
    padded = np.zeros(length + 2 * size)
    for start, spectrum in zip(_starts(length, frame), coefficients, strict=True):
        padded[start + size :][:size] += np.fft.ifft(spectrum).real * size * frame.window
    return padded[size:-size]


def shrink_singular_values(block, threshold):
    left, values, right = np.linalg.svd(block, full_matrices=False)
    return left * soft(values, threshold) @ right


def _admm(y, misfit, transient, oscillatory, iterations, start):
    x, z, q = np.zeros_like(y), start, 0
    for _ in range(iterations):
        r = misfit(y - 2 * z + q)
        q = z + 2 * r
        x, s = transient(x, r), oscillatory(r)
        z = x + s
    return x, s


def _sparse_in(frame, threshold, coefficients=0):
    def step(r):
        nonlocal coefficients
        coefficients = soft(coefficients + analyse(r, frame), threshold)
        return synthesise(coefficients, len(r), frame)

    return step


def _piecewise(penalty):
    return lambda x, r: soft(np.apply_along_axis(total_variation, -1, x + r, penalty.variation), penalty.sparsity)


def detoks(y, frame, cutoff, rate, mu, penalty):
    def misfit(values):
        angle = np.pi * np.fft.rfftfreq(3 * len(values))
        high = np.sin(angle) ** 4 / (np.sin(angle) ** 4 + (np.tan(np.pi * cutoff / rate) * np.cos(angle)) ** 4)
        padded = np.pad(values, len(values), mode="edge")
        return np.fft.irfft(np.fft.rfft(padded) * high**2 / (mu + 2 * high**2))[len(values) : -len(values)]

    oscillatory = _sparse_in(frame, penalty.oscillation, analyse(y, frame))
    return _admm(y, misfit, _piecewise(penalty), oscillatory, penalty.iterations, y)


def dual_bpd(y, short, long, mu, threshold, iterations):
    transient = _sparse_in(short, threshold)
    return _admm(y, lambda v: v / (mu + 2), lambda x, r: transient(r), _sparse_in(long, threshold), iterations, 0)


def mcsleep(y, shape, mu, penalty):
    blocks = dict.fromkeys(range(0, y.shape[1] - shape.width + 1, shape.hop), 0)

    def oscillatory(r):
        s, covering = np.zeros_like(y), np.zeros(y.shape[1])
        for start, block in blocks.items():
            inside = slice(start, start + shape.width)
            blocks[start] = shrink_singular_values(block + r[:, inside], penalty.oscillation)
            s[:, inside] += blocks[start]
            covering[inside] += 1
        return s / covering

    return _admm(y, lambda v: v / (mu + 2), _piecewise(penalty), oscillatory, penalty.iterations, 0)


def dda_fit(x, start, size, model, rate):
    t = np.arange(start, start + size)
    x = (x - x[t].mean()) / x[t].std()
    derivative = sum((x[t + m] - x[t - m]) / m for m in (1, 2)) / 4 * rate
    terms = np.column_stack([x[t - model.delays[0]] ** a * x[t - model.delays[1]] ** b for a, b in model.terms])
    weights = np.linalg.lstsq(terms, derivative)[0]
    return [*weights, np.sqrt(np.mean((derivative - terms @ weights) ** 2))]


def sumo_network(tensors, signal):
    """Layer by layer as PyTorch runs it, shaped (features, time), with zeros past the ends."""

    def convolved(x, name, dilation=1):
        weights = tensors[f"{name}.weight"].astype(float)
        reach = dilation * (weights.shape[-1] - 1)
        padded = np.pad(x, [(0, 0), (reach // 2, reach - reach // 2)])
        taps = [weights[..., tap] @ padded[:, tap * dilation :][:, : x.shape[1]] for tap in range(weights.shape[-1])]
        return np.maximum(sum(taps) + tensors[f"{name}.bias"][:, None], 0)

    def unit(x, name, dilation=1):
        norm = {key.split(".")[-1]: value[:, None] for key, value in tensors.items() if key.startswith(f"{name}.2.")}
        standard = (convolved(x, f"{name}.0", dilation) - norm["running_mean"]) / np.sqrt(norm["running_var"] + 1e-5)
        return standard * norm["weight"] + norm["bias"]

    def double(x, name, dilation=1):
        for number in range(2):
            x = unit(x, f"{name}.double_conv.{number}.single_conv", dilation)
        return x

    x, skips = double(signal[None], "inc", 2), []
    for number in range(2):
        skips.append(x)
        x = double(x.reshape(len(x), -1, 4).max(axis=-1), f"encoders.{number}.maxpool_conv.1", 2)
    for number in range(2):
        enlarged = unit(np.repeat(x, 4, axis=1), f"decoders.{number}.single_conv.single_conv")
        x = double(np.vstack([skips.pop(), enlarged]), f"decoders.{number}.double_conv")
    return convolved(x, "dense.0")
