import numba
import numpy as np
import pytest

from sleepspin.kernels import numba_internals

CHANGED = "Numba has changed; adapt kernels/numba_internals.py"


def doubled(x):
    return 2 * x


def allocating(count):
    return np.zeros(count)


def test_a_kernel_is_saved_in_our_folder_and_loaded_from_it(tmp_path):
    for loaded in (0, 1):
        kernel = numba.njit(doubled)
        numba_internals.cache_on_disk(kernel, tmp_path)
        assert kernel(2) == 4
        assert any(tmp_path.rglob("*.nbi")), CHANGED
        assert sum(kernel.stats.cache_hits.values()) == loaded, CHANGED


def test_versions_of_a_kernel_never_share_a_file(tmp_path):
    """Two processes that cannot see each other's index yet are like two that write to folders of their own."""
    for name, argument in (("whole", 2), ("real", 2.5)):
        (tmp_path / name).mkdir()
        kernel = numba.njit(doubled)
        numba_internals.cache_on_disk(kernel, tmp_path / name)
        kernel(argument)
    assert len({path.name for path in tmp_path.rglob("*.nbc")}) == 2, CHANGED


def test_loading_a_kernel_does_not_search_for_extensions(tmp_path, monkeypatch):
    searches = []
    for _ in ("compiled", "loaded"):
        kernel = numba.njit(doubled)
        numba_internals.cache_on_disk(kernel, tmp_path)
        searches.clear()
        monkeypatch.setattr("numba.core.entrypoints.init_all", lambda: searches.append(1))
        kernel(2)
    assert not searches, CHANGED


def test_reference_counts_can_still_be_turned_off():
    """Without them nothing can be allocated, which shows that the option took effect."""
    assert len(numba.njit(allocating)(3)) == 3
    try:
        numba.njit(**numba_internals.WITHOUT_REFERENCE_COUNTS)(allocating)(3)
    except numba.TypingError:
        return
    pytest.fail(CHANGED)
