"""Small checkpoints in PyTorch's format, written without PyTorch."""

import pickle
import zipfile
from pathlib import Path

import numpy as np

from sleepspin.methods.sumo_network import tensor_shapes


def pickled(value):
    """The instructions that put a plain value on the stack."""
    return pickle.dumps(value, 2)[2:-1]


def call(module, name, *arguments):
    return f"c{module}\n{name}\n".encode() + b"(" + b"".join(arguments) + b"tR"


def described(key, shape, *, offset=0, strides=None, kind="FloatStorage"):
    storage = b"(" + pickled("storage") + f"ctorch\n{kind}\n".encode() + pickled(key) + pickled("cpu") + b"K\0tQ"
    strides = strides or tuple(step // 4 for step in np.empty(shape, "f4").strides)
    return call("torch._utils", "_rebuild_tensor_v2", storage, *map(pickled, (offset, shape, strides, False)))


def members_of(tensors, *, descriptions=None, settings=b"N"):
    """The zip's members. `descriptions` replaces those of some tensors, and `settings` is stored beside them."""
    descriptions = {name: described(name, tensor.shape) for name, tensor in tensors.items()} | (descriptions or {})
    items = b"".join(pickled(name) + description for name, description in descriptions.items())
    state = call("collections", "OrderedDict") + b"(" + items + b"u"
    whole = b"\x80\x02}(" + pickled("state_dict") + state + pickled("hyper_parameters") + settings + b"u."
    return {"data.pkl": whole} | {f"data/{name}": tensor.astype("<f4").tobytes() for name, tensor in tensors.items()}


def write_zip(path, members, compression=zipfile.ZIP_STORED):
    with zipfile.ZipFile(path, "w", compression) as archive:
        for name, content in members.items():
            archive.writestr(zipfile.ZipInfo(f"archive/{name}"), content, compression)
    return Path(path)


def write_sigma_checkpoint(path, level=0.6):
    """SUMO's layers, set to report where the rectified signal near 12.5 Hz exceeds `level` interquartile ranges."""
    tensors = {name: np.zeros(shape, "f4") for name, shape in tensor_shapes().items()}
    for name, tensor in tensors.items():
        if name.endswith(("2.weight", "running_var")):
            tensor[:] = 1
    # At a dilation of 2, these taps lie half a cycle apart.
    tensors["inc.double_conv.0.single_conv.0.weight"][:2, 0] = np.outer([1, -1], [-0.25, 0, 0.5, 0, -0.25])
    tensors["inc.double_conv.1.single_conv.0.weight"][0, :2, 2] = 1
    for number in range(2):
        tensors[f"decoders.1.double_conv.double_conv.{number}.single_conv.0.weight"][0, 0, 2] = 1
    tensors["dense.0.bias"][0], tensors["dense.0.weight"][1, 0] = 40, 40 / level
    return write_zip(path, members_of(tensors))
