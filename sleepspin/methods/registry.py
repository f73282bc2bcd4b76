"""The methods by name, and building one from settings that a user wrote."""

from collections.abc import Iterator, Mapping
from typing import Any, TypeVar

import msgspec

from sleepspin.core.errors import UsageError, unknown
from sleepspin.methods.base import Method, Parameters
from sleepspin.methods.combine import Combine
from sleepspin.methods.dual_bpd import DualBpd
from sleepspin.methods.given import GivenMarks, names_marks
from sleepspin.methods.releases import RELEASE_KEY, release_of_format, with_earlier_defaults
from sleepspin.methods.single import CLASSIC_METHODS, MAIN_METHODS

METHODS: dict[str, type[Method]] = {method.name: method for method in (*MAIN_METHODS, Combine, *CLASSIC_METHODS)}
PREPROCESSORS = {DualBpd.name: DualBpd}
EVERYTHING: dict[str, type[Parameters]] = {**METHODS, **PREPROCESSORS}

P = TypeVar("P", bound=Parameters)


def recorded_method(name: str) -> type[Method]:
    """The kind of method that a run record names."""
    return GivenMarks if names_marks(name) else METHODS[name]


def recorded(kind: type[P], values: Mapping[str, Any], record_format: int) -> P:
    """A parameter that a run record lacks came later, and takes the value that behaves as its release did."""
    return build(kind, {RELEASE_KEY: release_of_format(record_format), **values})


def build(kind: type[P], values: Mapping[str, Any]) -> P:
    types = {field.name: field.type for field in msgspec.structs.fields(kind)}
    checked = {}
    for key, value in with_earlier_defaults(kind.name, types, values).items():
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
