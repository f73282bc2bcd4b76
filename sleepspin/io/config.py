"""YAML configs, and the presets that ship with the program."""

import re
from pathlib import Path
from typing import Any

import yaml

from sleepspin.core.errors import SleepspinError, UsageError, listing, naming
from sleepspin.core.limits import MAX_CONFIG_BYTES
from sleepspin.io.cells import decode_text

_PACKAGE = Path(__file__).parents[1]
_MOST_ALIASES = 8
_DEEPEST = 10


def presets() -> dict[str, Path]:
    """The wheel holds them inside the package, and a checkout beside it."""
    folder = _PACKAGE / "configs" if (_PACKAGE / "configs").is_dir() else _PACKAGE.parent / "configs"
    return {path.stem: path for path in sorted(folder.glob("*.yaml"))}


def read_config(name: str) -> tuple[dict[str, Any], str]:
    """Its values and its text."""
    path = Path(name) if Path(name).is_file() else presets().get(name)
    try:
        with naming(name):
            if path is None:
                raise UsageError(f"no such config file; the presets are {listing(presets())}")
            if path.stat().st_size > MAX_CONFIG_BYTES:
                raise UsageError(f"the config is past the limit of {MAX_CONFIG_BYTES // 10**6} MB")
            text = decode_text(path.read_bytes())
            config = parse_yaml(text)
            if not isinstance(config, dict | None):
                raise UsageError("a config holds lines such as 'threshold: 0.5'")
    except SleepspinError as error:
        raise UsageError(str(error)) from error
    return {str(key): value for key, value in (config or {}).items()}, text


def parse_yaml(text: str) -> Any:
    tabbed = re.search(r"^ *\t", text, re.MULTILINE)
    text = text.expandtabs(4)
    try:
        _refuse_abuse(text)
        return yaml.load(text, _StrictLoader)
    except yaml.MarkedYAMLError as error:
        line = f"line {error.problem_mark.line + 1}: " if error.problem_mark else ""
        remedy = "; it is indented with tabs, so indent it with spaces instead" if tabbed else ""
        raise UsageError(f"{line}not valid YAML ({error.problem}){remedy}") from error
    except (yaml.YAMLError, ValueError, OverflowError) as error:
        raise UsageError(f"not valid YAML ({error})") from error


def _refuse_abuse(text: str) -> None:
    aliases = depth = 0
    for event in yaml.parse(text, yaml.SafeLoader):
        aliases += isinstance(event, yaml.AliasEvent)
        depth += isinstance(event, yaml.CollectionStartEvent) - isinstance(event, yaml.CollectionEndEvent)
        if getattr(event, "tag", None):
            raise UsageError("YAML tags are refused; write plain values")
        if aliases > _MOST_ALIASES or depth > _DEEPEST:
            raise UsageError(f"more than {_MOST_ALIASES} YAML aliases or {_DEEPEST} levels are refused")


class _StrictLoader(yaml.SafeLoader):
    def construct_mapping(self, node: Any, deep: bool = False) -> Any:
        seen = set()
        for key, _ in node.value:
            if isinstance(key, yaml.ScalarNode):
                if key.value in seen:
                    raise UsageError(f"line {key.start_mark.line + 1}: '{key.value}' is set twice")
                seen.add(key.value)
        return super().construct_mapping(node, deep)

    def construct_yaml_int(self, node: Any) -> Any:
        """Plain YAML reads 010 as eight and 1:30 as ninety."""
        return int(node.value) if node.value.lstrip("+-").isdigit() else node.value


_StrictLoader.add_constructor("tag:yaml.org,2002:int", _StrictLoader.construct_yaml_int)


def config_text(config: dict[str, Any], comments: list[str]) -> str:
    lines = [f"# {line}\n" for comment in comments for line in comment.splitlines()]
    body = (
        yaml.safe_dump({key: value}, default_flow_style=None if isinstance(value, list | dict) else False)
        for key, value in config.items()
    )
    return "".join([*lines, *body])
