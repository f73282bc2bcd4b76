#!/usr/bin/env python3
"""Compare the solvers with a float32 matrix product on one core, and count their vector instructions on x86."""

import os
import re
import tempfile
import timeit
from collections.abc import Callable
from functools import partial

from sleepspin.workers.process import ONE_THREAD
from tables import print_table

# Additions, multiplications, comparisons, roots and divisions for one sample of one channel in one iteration.
# Work that is skipped because its result is zero counts as done.
# DETOKS: 140 in its FFTs (5 n log2 n each), 42 around them, 32 in the filter, and 29 in the ADMM and variation steps.
# McSleep, six channels: 51 on blocks, 10 on their 6 × 6 matrices, and the same 29.
OPERATIONS = {"detoks": 243, "mcsleep": 90}
ITERATIONS = 100


def main() -> None:
    import numpy as np

    from sleepspin import kernels
    from sleepspin.dsp import sparse
    from sleepspin.kernels import detoks, mcsleep

    def gigaflops(operations: float, work: Callable[[], object]) -> float:
        return operations / min(timeit.repeat(work, number=1, repeat=10)) / 1e9

    matrix = np.ones((2048, 2048), np.float32)
    peak = gigaflops(2 * len(matrix) ** 3, lambda: matrix @ matrix)
    # As long as a lane of a task: 70 s at 100 Hz.
    y = np.random.default_rng(0).normal(0, 20, (6 * 7000, kernels.LANES)).astype(np.float32)
    penalty = sparse.Penalty(1.2, 14.0, 16.0, ITERATIONS, 2)
    calls = {
        "detoks": (y[:7000], sparse.tight_frame(128, 4, 2), *sparse.misfit_filter(2, 100, 0.5), penalty),
        "mcsleep": (y, 6, sparse.Blocks(50, 100), 0.44, penalty),
    }
    compiled = {
        "detoks": [detoks.solve_detoks_into],
        "mcsleep": [mcsleep.solve_mcsleep_transients, mcsleep.shrink_blocks],
    }
    rows = [["matrix product", peak, 100, None]]
    for name, arguments in calls.items():
        solve = getattr(kernels, f"solve_{name}")
        speed = gigaflops(OPERATIONS[name] * arguments[0].size * ITERATIONS, partial(solve, *arguments))
        code = "".join(part.inspect_asm(part.signatures[0]) for part in compiled[name])
        kinds = re.findall(r"\bv?(?:add|sub|mul|div|sqrt|min|max|fn?m(?:add|sub)\d+)([ps])[sd]\b", code)
        rows.append([name, speed, round(100 * speed / peak), f"{kinds.count('p')} of {len(kinds)}"])
    print_table(["", "GFLOP/s", "% of the product's", "vector instructions"], rows)


if __name__ == "__main__":
    # Both are read at import, and Numba shows the code only of what it has just compiled.
    with tempfile.TemporaryDirectory() as empty:
        os.environ.update(ONE_THREAD, NUMBA_CACHE_DIR=empty)
        main()
