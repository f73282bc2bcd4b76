"""Loading a learned method's weights, once for a run. They then travel to the workers with the detector."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import msgspec

from sleepspin.core.errors import SleepspinError, UsageError
from sleepspin.io.checkpoint import read_checkpoint
from sleepspin.methods.detector import Detector
from sleepspin.methods.sumo import SOURCE
from sleepspin.methods.sumo_network import tensor_shapes

_REMEDY = f"download output/final.ckpt from {SOURCE} and give its place with --set weights=PATH"


def with_weights(detector: Detector) -> Detector:
    """The detector with its method's tensors, and with their digest among the method's parameters."""
    method: Any = detector.method
    if not method.needs_weights:
        return detector
    if not method.weights:
        raise UsageError(f"sumo needs its authors' weights; {_REMEDY}")
    path = _absolute(method.weights)
    try:
        checkpoint = read_checkpoint(path, tensor_shapes())
    except SleepspinError as error:
        raise UsageError(f"{error}; {_REMEDY}") from error
    if method.weights_sha256 and method.weights_sha256.lower() != checkpoint.sha256:
        raise UsageError(f"{path}: these are not the weights that weights_sha256 names; theirs is {checkpoint.sha256}")
    method = msgspec.structs.replace(method, weights=str(path), weights_sha256=checkpoint.sha256)
    return replace(detector, method=method, tensors=checkpoint.tensors)


def _absolute(text: str) -> Path:
    """A shell leaves ~ alone after `weights=`, and a config that `tune` writes must work from any folder."""
    try:
        return Path(text).expanduser().absolute()
    except RuntimeError:  # no such user, or no home
        return Path(text).absolute()
