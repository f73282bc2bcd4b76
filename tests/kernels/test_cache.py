import os
import subprocess
import sys

import pytest

from sleepspin.kernels import cache
from tests.guards import needs_posix, nonempty
from tests.support import ROOT, cohort, run


def test_a_folder_is_found_when_the_install_and_the_home_cannot_be_written(tmp_path, monkeypatch):
    needs_posix("user ids and file modes")
    (tmp_path / "__pycache__").write_text("a file, so that not even root can write into it")
    monkeypatch.setattr(cache, "_HERE", tmp_path)
    monkeypatch.setattr(cache.tempfile, "tempdir", str(tmp_path))
    for name in ("NUMBA_CACHE_DIR", "XDG_CACHE_HOME", "HOME"):
        monkeypatch.delenv(name, raising=False)
    folder = cache.cache_folder.__wrapped__()
    assert folder.parent == tmp_path / f"sleepspin-{os.getuid()}"
    assert folder.parent.stat().st_mode & 0o777 == 0o700


def test_unlike_processors_get_folders_of_their_own(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    here = cache.cache_folder.__wrapped__()
    assert cache.cache_folder.__wrapped__() == here
    monkeypatch.setattr("llvmlite.binding.get_host_cpu_name", lambda: "another")
    assert cache.cache_folder.__wrapped__() != here


def test_compilation_is_announced_once_and_a_damaged_cache_is_rebuilt(tmp_path):
    own = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
    command = ("detect", *cohort(".", 1), "--method", "martin", "--force")
    assert [run(*command, env=own).stderr.count("compiling") for _ in range(2)] == [1, 0]
    for path in nonempty((tmp_path / "cache").rglob("*.nbc")):
        # Windows allows 260 characters in all.
        assert len(str(path.relative_to(tmp_path / "cache"))) < 70
        path.write_bytes(b"damaged")
    assert run(*command, env=own).returncode == 0


def test_a_worker_with_a_warm_cache_loads_no_heavy_library():
    script = """
import sys, numpy as np
import sleepspin.batch.recording_run
from sleepspin.dsp.resample import resample
resample(np.zeros(100), 0, 2.0, 20)
print(*(name for name in ("pandas", "scipy.linalg", "scipy.signal", "matplotlib") if name in sys.modules))
"""
    loaded = [subprocess.check_output([sys.executable, "-c", script], cwd=ROOT, text=True) for _ in range(2)]
    assert loaded[1].split() == []


@pytest.mark.parametrize("method", ["auto", "mcsleep", "dda"])
def test_loading_a_methods_kernels_does_not_import_scipys_linear_algebra(method):
    """Numba's own array functions would, which takes longer than a worker needs for an hour of EEG."""
    detect = f"sleepspin.detect(numpy.random.default_rng(0).normal(0, 20, (2, 6000)), 100, method={method!r})"
    script = f"import sys, numpy, sleepspin; {detect}; sys.exit('scipy.linalg' in sys.modules)"
    # The first run may have to compile, which does import it.
    runs = (subprocess.run([sys.executable, "-c", script], cwd=ROOT, capture_output=True) for _ in range(2))
    assert any(run.returncode == 0 for run in runs)
