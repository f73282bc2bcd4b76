import os
import subprocess
import sys

import numpy as np
import pytest
from numpy.testing import assert_allclose

from sleepspin import kernels
from sleepspin.dsp import delay_model, sparse
from sleepspin.dsp import resample as resampling
from sleepspin.dsp.trace import Signal
from sleepspin.kernels import LANES
from sleepspin.kernels.fft import fft
from sleepspin.kernels.variation import shrink_transient
from sleepspin.methods.sumo_network import Network, tensor_shapes
from tests.kernels import twins
from tests.support import ROOT, add_spindles, noise

LANE = 3
BLOCKS = sparse.Blocks(hop=10, width=20)


def in_a_lane(values):
    """The other lanes hold other data, which must not leak."""
    lanes = np.random.default_rng(1).normal(0, 30, (values.size, LANES)).astype(np.float32)
    lanes[:, LANE] = values.ravel()
    return lanes


def sample(length, seed=0):
    return add_spindles(noise(length / 100, seed=seed), 100, [length / 400], length / 200)


def test_resample():
    random = np.random.default_rng(0)
    signal, table = random.normal(size=200).astype("f4"), random.normal(size=(512, 2 * LANES)).astype("f4")
    out = np.empty(40, "f4")
    kernels.resample(signal, 3.3, 2.56, table, out)
    places = [divmod(round((3.3 + n * 2.56) * 512), 512) for n in range(40)]
    assert_allclose(out, [signal[first:][: 2 * LANES] @ table[row] for first, row in places], atol=1e-5)


@pytest.mark.parametrize("ratio", [0.2, 0.5, 1.0, 2.56, 4.875, 20.48])
@pytest.mark.parametrize("position", [500.0, 512.3, 499.9995])
def test_resample_periodic(ratio, position):
    signal, table = np.random.default_rng(0).normal(size=20_000), resampling._table(ratio)
    places = [divmod(int((position + n * ratio) * 512 + 0.5), 512) for n in range(901)]
    taps = table.shape[1]
    expected = [signal[at - taps // 2 + 1 :][:taps] @ table[row] for at, row in places]
    assert_allclose(resampling.resample(signal, position, ratio, 901), expected, atol=1e-5)


@pytest.mark.parametrize("longest", [5, 8, 21])
def test_link_chains(longest):
    random = np.random.default_rng(0)
    totals, costs = random.normal(size=60), random.uniform(size=5)
    expected, links = totals.copy(), []
    for n in range(60 - longest):
        choices = expected[n : n + 5] - costs
        links.append(choices.argmax())
        expected[longest + n] += choices.max()
    assert kernels.link_chains(totals, costs, longest).tolist() == links
    assert_allclose(totals, expected)


def test_lanes_hold_consecutive_pieces_and_give_them_back():
    signal, lanes, back = (
        np.arange(10 * LANES - 7, dtype="f4"),
        np.empty((10, LANES), "f4"),
        np.empty(10 * LANES - 7, "f4"),
    )
    kernels.to_lanes(signal, -3, 10, lanes)
    assert_allclose(lanes.T.ravel(), np.pad(signal, (3, 4), mode="edge"))
    kernels.from_lanes(lanes, -3, back)
    assert_allclose(back, signal)


@pytest.mark.parametrize("size", [4, 8, 16, 32, 128, 256])
def test_fft(size):
    frame, values = sparse.tight_frame(size, 4, 1), np.random.default_rng(0).normal(size=2 * size)
    lanes = in_a_lane(values)
    fft(lanes, frame.turns)
    assert_allclose(lanes[:, LANE].copy().view(np.complex64)[frame.order], np.fft.fft(values.view(complex)), atol=1e-4)


@pytest.mark.parametrize("length", [60, 61])
def test_relaxed_total_variation_converges_to_the_exact_one(length):
    y = sample(length)
    lanes = in_a_lane(y)
    shrink_transient(lanes, np.zeros((length + 1, LANES), "f4"), 14.0, 1.2, 300)
    assert_allclose(lanes[:, LANE], twins.soft(twins.total_variation(y, 14), 1.2), atol=1e-3)


@pytest.mark.parametrize(("overlap", "power"), [(4, 2), (4, 1), (16, 1)])
def test_the_frame_is_tight(overlap, power):
    frame, y = sparse.tight_frame(32, overlap, power), sample(100)
    assert_allclose(twins.synthesise(twins.analyse(y, frame), 100, frame), y, atol=1e-4)


def test_detoks():
    y, frame, penalty = sample(300), sparse.tight_frame(32, 4, 2), sparse.Penalty(1.2, 14.0, 16.0, 4, 300)
    solved = kernels.solve_detoks(in_a_lane(y), frame, *sparse.misfit_filter(8, 100, 0.5), penalty)
    # The two treat the signal's ends differently.
    for ours, twin in zip(solved, twins.detoks(y, frame, 8, 100, 0.5, penalty), strict=True):
        assert np.abs(twin[100:200]).max() > 3
        assert_allclose(ours[100:200, LANE], twin[100:200], atol=0.02)


@pytest.mark.parametrize(("channels", "hop", "width"), [(1, 10, 20), (4, 10, 20), (1, 5, 15), (2, 5, 20), (2, 15, 15)])
def test_mcsleep(channels, hop, width):
    blocks = sparse.Blocks(hop, width)
    y, penalty = np.array([sample(60, seed) for seed in range(channels)]), sparse.Penalty(0.6, 13.0, 30.0, 150, 300)
    solved = kernels.solve_mcsleep(in_a_lane(y), channels, blocks, 1 / 2.5, penalty)
    for ours, twin in zip(solved, twins.mcsleep(y, blocks, 0.5, penalty), strict=True):
        assert np.abs(twin).max() > 3
        assert_allclose(ours[:, LANE].reshape(y.shape), twin, atol=0.005)


def dense_net(channels, sources, length):
    """So many strong sources, mixed into channels that each have their own noise too."""
    random = np.random.default_rng(0)
    waves = np.sin(np.outer(np.linspace(0.5, 2.5, sources), np.arange(length)))
    return random.normal(0, 6, (channels, sources)) @ waves + random.normal(0, 1, (channels, length))


@pytest.mark.parametrize("kind", ["few sources", "many sources", "dead channels", "copies", "flat at first"])
def test_dense_mcsleep(kind):
    y, penalty = dense_net(24, 8 if kind == "many sources" else 2, 50), sparse.Penalty(0.6, 13.0, 30.0, 12, 300)
    if kind == "dead channels":
        y[:2], y[2:] = 10 * y[:2], 0
    elif kind == "copies":
        y[:] = 10 * y[0]
    elif kind == "flat at first":
        y[:, :25] = 0
    # Every lane holds the same here, since busier neighbours would make it follow more vectors than it asks for.
    lanes = np.repeat(y.reshape(-1, 1), LANES, axis=1).astype("f4")
    solved = kernels.solve_dense_mcsleep(lanes, 24, BLOCKS, 1 / 2.5, penalty, 30)
    x, s = twins.mcsleep(y, BLOCKS, 0.5, penalty)
    assert np.abs(s).max() > 3
    assert_allclose([part[:, LANE].reshape(y.shape) for part in solved], [x, s], atol=0.01 * np.abs(s).max())


def test_dense_mcsleep_in_several_rounds_agrees_with_the_full_decomposition(monkeypatch):
    monkeypatch.setattr(sparse, "_DENSE_PIECE_SAMPLES", 1)
    eeg, penalty = Signal(dense_net(20, 3, 9000), 100, 0.2), sparse.Penalty(1.2, 26.0, 220.0, 20, 2)
    blocks = sparse.Blocks(50, 100)
    full, dense, capped = (
        sparse.mcsleep(eeg, blocks, 0.25, penalty, rank).oscillatory.values for rank in (None, 30, 2)
    )
    assert np.linalg.norm(dense - full) < 0.01 * np.linalg.norm(full) < 0.1 * np.linalg.norm(capped - full)


def test_a_full_decomposition_is_the_same_in_one_call_or_many(monkeypatch):
    arguments = in_a_lane(dense_net(4, 2, 100)), 4, BLOCKS, 0.4, sparse.Penalty(0.6, 13.0, 30.0, 3, 2)
    whole = kernels.solve_mcsleep(*arguments)
    monkeypatch.setattr("sleepspin.kernels.mcsleep._CUBES_PER_CALL", 2 * 4**3)
    assert np.array_equal(kernels.solve_mcsleep(*arguments), whole)


def test_dual_bpd():
    y, short, long = sample(250), sparse.tight_frame(16, 4, 1), sparse.tight_frame(64, 4, 1)
    solved = kernels.solve_dual_bpd(in_a_lane(y), short, long, 1 / 2.5, 4.0, 10)
    for ours, twin in zip(solved, twins.dual_bpd(y, short, long, 0.5, 4.0, 10), strict=True):
        assert np.abs(twin).max() > 3
        assert_allclose(ours[:, LANE], twin, atol=1e-3)


@pytest.mark.parametrize("terms", [delay_model.PAPER_TERMS, ((0, 1), (1, 1), (1, 2))])
def test_dda(terms):
    x, model = noise(4, 500) + 300, delay_model.Model(terms, (16, 25))
    signal = Signal(x[None].astype("f4"), 500)
    fitted = delay_model.fit(signal, model).values[:, 0]
    for window in (3, 10, 16):
        start = delay_model.window_starts(signal)[window]
        assert_allclose(
            fitted[:, window], twins.dda_fit(x, start, delay_model.WINDOW, model, 500), rtol=2e-3, atol=2e-3
        )


@pytest.mark.parametrize("length", [800, 1200])
def test_sumo_network(length):
    random, tensors = np.random.default_rng(0), {}
    for name, shape in tensor_shapes().items():
        tensors[name] = random.normal(0, np.prod(shape[1:]) ** -0.5, shape).astype("f4")
        if name.endswith(("running_var", "dense.0.bias")):
            tensors[name] = 1 + tensors[name] ** 2
    y = random.normal(size=length)
    twin = twins.sumo_network(tensors, y)[:, 256:-256]
    assert twin.std(axis=1).min() > 0.01
    assert_allclose(Network(tensors)(y)[:, 256:-256], twin, atol=1e-4)


def test_no_kernel_reads_or_writes_out_of_bounds(tmp_path):
    script = """
import numpy as np, pytest, sleepspin
from sleepspin import kernels
with pytest.raises(IndexError):
    kernels.resample(np.zeros(8, "f4"), 1.0, 1.0, np.zeros((512, 8), "f4"), np.zeros(4, "f4"))
for rate, seconds in ((100, 3), (256, 7), (487.5, 41.3), (199.97, 9)):
    signal = np.random.default_rng(0).normal(0, 20, (3, int(rate * seconds)))
    for method in ("detoks", "mcsleep", "dda"):
        sleepspin.detect(signal, rate, method=method, preprocess="dual-bpd")
sleepspin.detect(signal, rate, method="mcsleep", params={"block_seconds": 0.35, "block_overlap": 5})
from sleepspin.dsp import sparse, trace
net = trace.Signal(np.random.default_rng(0).normal(0, 90, (17, 333)), 100)
sparse.mcsleep(net, sparse.Blocks(50, 100), 0.25, sparse.Penalty(1.2, 26.0, 100.0, 2, 2), max_rank=30)
from sleepspin.methods.sumo_network import Network, tensor_shapes
Network({name: np.ones(shape, "f4") for name, shape in tensor_shapes().items()})(np.zeros(256))
"""
    checking = os.environ | {"NUMBA_BOUNDSCHECK": "1", "NUMBA_CACHE_DIR": str(tmp_path)}
    done = subprocess.run([sys.executable, "-c", script], env=checking, cwd=ROOT, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
