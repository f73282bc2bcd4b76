import hashlib
import os
import pickle
import sys
import zipfile
from collections import OrderedDict
from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sleepspin.core.errors import SleepspinError
from sleepspin.io.checkpoint import read_checkpoint
from sleepspin.io.inert_pickle import read_pickle
from tests.checkpoints import call, described, members_of, pickled, write_zip
from tests.guards import needs_posix

TENSORS = {"a.weight": np.arange(6, dtype="f4").reshape(2, 3), "a.running_var": np.ones(2, "f4")}
SHAPES = {name: tensor.shape for name, tensor in TENSORS.items()}
MEMBERS = members_of(TENSORS)


def refusal(path):
    with pytest.raises(SleepspinError) as raised:
        read_checkpoint(Path(path), SHAPES)
    message = str(raised.value)
    assert message.startswith(f"{path}: ")
    assert "\n" not in message
    assert len(message) < 200
    return message


def with_weight(description):
    return members_of(TENSORS, descriptions={"a.weight": description})


@pytest.mark.parametrize("compression", [zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED])
def test_the_tensors_and_the_files_digest_are_read(compression):
    path = write_zip("w.ckpt", MEMBERS, compression)
    read = read_checkpoint(path, SHAPES)
    assert read.tensors["a.weight"].tolist() == [[0, 1, 2], [3, 4, 5]]
    assert read.sha256 == hashlib.sha256(path.read_bytes()).hexdigest()


def test_a_view_of_a_larger_storage_is_followed():
    members = with_weight(described("wide", (2, 3), offset=2, strides=(1, 2)))
    path = write_zip("w.ckpt", members | {"data/wide": np.arange(9, dtype="<f4").tobytes()})
    assert read_checkpoint(path, SHAPES).tensors["a.weight"].tolist() == [[2, 4, 6], [3, 5, 7]]


def test_nothing_that_the_pickle_names_is_imported_or_called(tmp_path, monkeypatch):
    Path("lab_settings.py").write_text("def note(): pass\n")
    monkeypatch.syspath_prepend(tmp_path)
    path = write_zip("w.ckpt", members_of(TENSORS, settings=call("lab_settings", "note")))
    assert read_checkpoint(path, SHAPES).tensors.keys() == TENSORS.keys()
    assert "lab_settings" not in sys.modules


@pytest.mark.parametrize(("module", "name"), [("os", "mkdir"), ("builtins", "open")])
def test_a_pickle_that_would_act_on_the_system_is_refused(module, name):
    arguments = [pickled("made"), pickled("w")] if name == "open" else [pickled("made")]
    path = write_zip("w.ckpt", members_of(TENSORS, settings=call(module, name, *arguments)))
    assert f"asks to run {module}.{name}" in refusal(path)
    assert not Path("made").exists()


@pytest.mark.parametrize(
    ("members", "said"),
    [
        ({"notes.txt": b""}, "no PyTorch checkpoint"),
        (MEMBERS | {"data.pkl": pickle.dumps([1, 2])}, "no state_dict"),
        (MEMBERS | {"data.pkl": MEMBERS["data.pkl"][:-9]}, "pickle is damaged"),
        (MEMBERS | {"data.pkl": b"\x80\x02\x82\x01."}, "instruction EXT1"),
        (MEMBERS | {"data.pkl": bytes(1_000_001)}, "too large"),
        (MEMBERS | {"byteorder": b"big"}, "little-endian"),
        (MEMBERS | {"data/a.weight": bytes(20)}, "cut short"),
        (MEMBERS | {"data/a.weight": np.full(6, np.nan, "f4").tobytes()}, "impossible numbers"),
        (members_of(TENSORS | {"a.running_var": -np.ones(2)}), "impossible numbers"),
        (members_of({"a.weight": np.ones((2, 3))}), "lacks a.running_var"),
        (members_of(TENSORS | {"b\n.weight": np.ones(1)}), "also has b?.weight"),
        (members_of(TENSORS | {"a.weight": np.ones((3, 2))}), "shaped (3, 2), and not (2, 3)"),
        (with_weight(described("elsewhere", (2, 3))), "data/elsewhere is missing"),
        (with_weight(described("a.weight", (2, 3), kind="HalfStorage")), "32-bit floats"),
        (with_weight(described("a.weight", (2, 3), offset=-1)), "32-bit floats"),
        (with_weight(described("a.weight", (10**9, 10**9), strides=(1, 1))), "32-bit floats"),
        (with_weight(described("a.weight", (2, 3), strides=(1,))), "damaged"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_checkpoint_is_refused_in_one_line(members, said):
    assert said in refusal(write_zip("w.ckpt", members, zipfile.ZIP_DEFLATED))


def test_other_files_are_refused_in_one_line():
    Path("page.ckpt").write_text("<!DOCTYPE html>")
    with Path("large.ckpt").open("wb") as file:
        file.truncate(10_000_001)
    assert "no PyTorch checkpoint" in refusal("page.ckpt")
    assert "too large" in refusal("large.ckpt")
    assert "no such file" in refusal("absent.ckpt")
    assert "compressed" in refusal(write_zip("w.ckpt", MEMBERS, zipfile.ZIP_BZIP2))


def test_a_pipe_is_refused():
    needs_posix("named pipes")
    os.mkfifo("pipe")
    assert "not a file" in refusal("pipe")


def test_a_changed_byte_is_refused_or_changes_no_tensor():
    path = write_zip("w.ckpt", MEMBERS)
    whole, refused = path.read_bytes(), 0
    for place in range(len(whole)):
        path.write_bytes(whole[:place] + bytes([whole[place] ^ 0x81]) + whole[place + 1 :])
        try:
            tensors = read_checkpoint(path, SHAPES).tensors
        except SleepspinError:
            refused += 1
        else:
            assert all(np.array_equal(tensors[name], TENSORS[name]) for name in TENSORS)
    assert refused > len(whole) / 2


@given(st.lists(st.tuples(st.integers(0, len(MEMBERS["data.pkl"]) - 1), st.integers(0, 255)), min_size=1, max_size=4))
def test_a_garbled_pickle_raises_only_our_error(changes):
    garbled = bytearray(MEMBERS["data.pkl"])
    for place, byte in changes:
        garbled[place] = byte
    with suppress(SleepspinError):
        tensors = read_checkpoint(write_zip("w.ckpt", MEMBERS | {"data.pkl": bytes(garbled)}), SHAPES).tensors
        assert {name: tensor.shape for name, tensor in tensors.items()} == SHAPES


@given(
    st.recursive(st.none() | st.integers(-(2**70), 2**70) | st.text(), lambda inner: st.lists(inner).map(tuple)),
    st.integers(2, 5),
)
def test_plain_values_come_as_pickle_wrote_them(value, protocol):
    read = read_pickle(pickle.dumps(OrderedDict(first=value, again=value), protocol))
    assert (read.function, read.items) == ("collections.OrderedDict", {"first": value, "again": value})
