"""Against the output of the authors' MATLAB programs."""

import numpy as np

from sleepspin import kernels
from sleepspin.dsp import sparse
from sleepspin.dsp.trace import Signal


def error(ours, theirs):
    return np.linalg.norm(ours - theirs) / np.linalg.norm(theirs)


def test_mcsleep(data):
    with np.load(data / "reference/mcsleep.npz") as saved:
        y, x, s = saved["y"], saved["x"], saved["s"]
    blocks, penalty = sparse.Blocks(100, 200), sparse.Penalty(0.3 / 0.5, 6.5 / 0.5, 36 / 0.5, 1000, 2)
    lanes = np.repeat(y.reshape(-1, 1), kernels.LANES, axis=1).astype("f4")
    for ours, theirs in zip(kernels.solve_mcsleep(lanes, 3, blocks, 1 / 2.5, penalty), (x, s), strict=True):
        assert error(ours[:, 0].reshape(3, -1), theirs) < 1e-4
    in_pieces = sparse.mcsleep(Signal(y, 200), blocks, 0.5, penalty).oscillatory.values
    assert error(in_pieces[:, 600:-600], s[:, 600:-600]) < 5e-3


def test_detoks(data):
    with np.load(data / "reference/detoks.npz") as saved:
        y, x, s = saved["y"], saved["x"], saved["s"]
    for sweeps, tolerance in ((200, 1e-4), (2, 2e-2)):
        penalty = sparse.Penalty(0.6 / 0.5, 7 / 0.5, 8 / 0.5, 30, sweeps)
        parts = sparse.detoks(Signal(y[None], 200), sparse.tight_frame(256, 4, 2), 2, 0.5, penalty)
        assert error(parts.oscillatory.values[0, 600:-600], s[600:-600]) < tolerance
        assert error(parts.transient.values[0, 600:-600], x[600:-600]) < 10 * tolerance
