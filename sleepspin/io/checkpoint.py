"""The tensors of a PyTorch checkpoint, without PyTorch.

It is a zip of FOLDER/data.pkl, a pickle that describes each tensor, and of their raw numbers under FOLDER/data/.
"""

import hashlib
import io
import stat
import zipfile
import zlib
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from sleepspin.core.errors import SleepspinError, naming
from sleepspin.io.inert_pickle import Call, read_pickle

# SUMOv2's file has 0.3 MB, of which the pickle is 0.02. A training run's state would make it three times that.
_MAX_FILE_BYTES = 10_000_000
_MAX_MEMBER_BYTES = 1_000_000
_PICKLE = "data.pkl"
_ZIP_ERRORS = (zipfile.BadZipFile, zlib.error, EOFError, ValueError, OverflowError, RuntimeError)


class Checkpoint(NamedTuple):
    sha256: str
    tensors: dict[str, np.ndarray]


def read_checkpoint(path: Path, shapes: Mapping[str, tuple[int, ...]]) -> Checkpoint:
    """The float32 tensors of its `state_dict` that have these names, which must have these shapes."""
    with naming(path):
        content = _content(path)
        try:
            tensors = _tensors(_Archive(content), shapes)
        except _ZIP_ERRORS as error:
            raise SleepspinError("it is damaged, or is no PyTorch checkpoint") from error
        return Checkpoint(hashlib.sha256(content).hexdigest(), tensors)


def _content(path: Path) -> bytes:
    # Opening a pipe would wait for ever.
    if not stat.S_ISREG(path.stat().st_mode):
        raise SleepspinError("it is not a file")
    with path.open("rb") as file:
        content = file.read(_MAX_FILE_BYTES + 1)
    if len(content) > _MAX_FILE_BYTES:
        raise SleepspinError(f"it is over {_MAX_FILE_BYTES / 1e6:g} MB, too large for these weights")
    return content


class _Archive:
    def __init__(self, content: bytes) -> None:
        self._zip = zipfile.ZipFile(io.BytesIO(content))
        names = self._zip.namelist()
        folders = [name.removesuffix(_PICKLE) for name in names if name.partition("/")[2] == _PICKLE]
        if len(folders) != 1:
            raise SleepspinError("it is a zip file, but no PyTorch checkpoint")
        self._folder = folders[0]
        if f"{self._folder}byteorder" in names and self.read("byteorder") != b"little":
            raise SleepspinError("its numbers are not little-endian")

    def read(self, name: str) -> bytes:
        try:
            member = self._zip.getinfo(self._folder + name)
        except KeyError as error:
            raise SleepspinError(f"it is damaged: {name:.40} is missing") from error
        # Python unpacks the other kinds of compression without a limit.
        if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise SleepspinError("it is compressed in a way that PyTorch does not use")
        if member.file_size > _MAX_MEMBER_BYTES:
            raise SleepspinError(f"its {name:.40} is over {_MAX_MEMBER_BYTES / 1e6:g} MB, too large for these weights")
        with self._zip.open(member) as file:
            return file.read(_MAX_MEMBER_BYTES + 1)


def _tensors(archive: _Archive, shapes: Mapping[str, tuple[int, ...]]) -> dict[str, np.ndarray]:
    match read_pickle(archive.read(_PICKLE)):
        case Call(items={"state_dict": Call(items=described)}):
            pass
        case _:
            raise SleepspinError("it has no state_dict")
    if missing := [name for name in shapes if name not in described]:
        raise SleepspinError(f"it is of another network: it lacks {missing[0]}")
    if surplus := [name for name in described if name.endswith(".weight") and name not in shapes]:
        raise SleepspinError(f"it is of another network: it also has {surplus[0]:.80}")
    return {name: _tensor(archive, name, described[name], shape) for name, shape in shapes.items()}


def _tensor(archive: _Archive, name: str, described: Any, wanted: tuple[int, ...]) -> np.ndarray:
    match described:
        case Call(
            function="torch._utils._rebuild_tensor_v2",
            arguments=(("storage", "torch.FloatStorage", str(key), *_), int(offset), tuple(shape), tuple(strides), *_),
        ) if all(type(number) is int and 0 <= number < _MAX_MEMBER_BYTES for number in (offset, *shape, *strides)):
            pass
        case _:
            raise SleepspinError(f"its {name} is no tensor of 32-bit floats")
    if shape != wanted:
        raise SleepspinError(f"it is of another network: {name} is shaped {shape!s:.40}, and not {wanted}")
    stored = np.frombuffer(archive.read(f"data/{key}"), "<f4")
    places = offset + sum(index * stride for index, stride in zip(np.indices(shape), strides, strict=True))
    if np.max(places) >= len(stored):
        raise SleepspinError(f"it is damaged: {name} is cut short")
    tensor = stored[places].astype(np.float32)
    if not np.isfinite(tensor).all() or (name.endswith("running_var") and tensor.min() < 0):
        raise SleepspinError(f"it is damaged: {name} holds impossible numbers")
    return tensor
