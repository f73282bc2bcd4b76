"""The methods by name, and building one from settings that a user wrote."""

from collections.abc import Iterator, Mapping
from typing import Any, TypeVar

import msgspec

from sleepspin.core.errors import UsageError, unknown
from sleepspin.methods.auto import Auto
from sleepspin.methods.base import Method, Parameters
from sleepspin.methods.classic.a7 import A7
from sleepspin.methods.classic.andrillon import Andrillon
from sleepspin.methods.classic.bodizs import Bodizs
from sleepspin.methods.classic.ferrarelli import Ferrarelli
from sleepspin.methods.classic.hagler import Hagler
from sleepspin.methods.classic.martin import Martin
from sleepspin.methods.classic.moelle import Moelle
from sleepspin.methods.classic.wamsley import Wamsley
from sleepspin.methods.classic.wendt import Wendt
from sleepspin.methods.combine import Combine
from sleepspin.methods.dda import Dda
from sleepspin.methods.dda_band import DdaBand
from sleepspin.methods.detoks import Detoks
from sleepspin.methods.dual_bpd import DualBpd
from sleepspin.methods.mcsleep import McSleep
from sleepspin.methods.samc import Samc

_CLASSIC = (Wendt, Martin, Wamsley, Bodizs, Moelle, Ferrarelli, Andrillon, Hagler, A7)
METHODS: dict[str, type[Method]] = {
    method.name: method for method in (Auto, McSleep, Detoks, Dda, DdaBand, Samc, Combine, *_CLASSIC)
}
PREPROCESSORS = {DualBpd.name: DualBpd}
EVERYTHING: dict[str, type[Parameters]] = {**METHODS, **PREPROCESSORS}

P = TypeVar("P", bound=Parameters)


def build(kind: type[P], values: Mapping[str, Any]) -> P:
    types = {field.name: field.type for field in msgspec.structs.fields(kind)}
    checked = {}
    for key, value in values.items():
        if key not in types:
            raise unknown(f"{kind.name} parameter", key, types)
        try:
            checked[key] = msgspec.convert(value, types[key], strict=False)
        except msgspec.ValidationError as error:
            raise UsageError(f"{kind.name} parameter {key} cannot be {value!r:.80}: {error}") from error
    try:
        return kind(**checked)
    except ValueError as error:
        raise UsageError(f"{kind.name}: {error}") from error


def parameters_of(kind: type[Parameters]) -> Iterator[tuple[str, Any, str]]:
    """Each parameter's name, default and meaning."""
    for field in msgspec.structs.fields(kind):
        yield field.name, msgspec.to_builtins(field.default), field.type.__metadata__[-1].description
