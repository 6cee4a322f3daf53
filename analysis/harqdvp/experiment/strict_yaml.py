"""YAML with no surprises: values stay text for the schema to read, and no key may repeat."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any, ClassVar

import yaml

from harqdvp.support.errors import InputError
from harqdvp.support.text_files import read_text

_MERGE = "tag:yaml.org,2002:merge"
_MAX_BYTES = 1_000_000


class _Loader(yaml.SafeLoader):
    # YAML 1.1 would read 010 as 8, 1:30 as 90 and `no` as false.
    yaml_implicit_resolvers: ClassVar[dict[Any, Any]] = {}  # type: ignore[misc]

    def compose_mapping_node(self, anchor: Any) -> yaml.MappingNode:
        node = super().compose_mapping_node(anchor)
        lines: dict[str, int] = {}
        for key, _ in node.value:
            name = key.value.strip().lower() if isinstance(key, yaml.ScalarNode) else None
            if name in lines:
                problem = f"the key {name!r} is repeated from line {lines[name]}"
                raise yaml.MarkedYAMLError(problem=problem, problem_mark=key.start_mark)
            if name is not None:
                lines[name] = key.start_mark.line + 1
        return node


_Loader.add_implicit_resolver(_MERGE, re.compile("^<<$"), ["<"])
_Loader.add_implicit_resolver("tag:yaml.org,2002:null", re.compile("^(~|null|)$"), ["~", "n", ""])


def yaml_text(path: Path) -> str:
    if path.is_file() and path.stat().st_size > _MAX_BYTES:
        raise InputError(
            f"{path} is over {_MAX_BYTES:,} bytes, too large for an experiment or a site"
        )
    return re.sub(r"[ \t]+(?=\r?\n|$)", "", read_text(path).replace("\xa0", " "))


def line_of(text: str, keys: Sequence[str]) -> int:
    """Of the innermost of these nested keys that a valid text has, in any letter case."""
    node, line = yaml.compose(text, _Loader), 1
    for key in keys:
        if isinstance(node, yaml.MappingNode):
            _Loader("").flatten_mapping(node)
        entries = reversed(node.value) if isinstance(node, yaml.MappingNode) else ()
        found = [e for e in entries if str(e[0].value).strip().lower() == key.strip().lower()]
        if not found:
            break
        line, node = found[0][0].start_mark.line + 1, found[0][1]
    return line


def read_yaml(path: Path, usual_key: str = "grid") -> dict[str, Any]:
    text = yaml_text(path)
    try:
        data = yaml.load(text, _Loader)
    except yaml.MarkedYAMLError as error:
        line = f", line {error.problem_mark.line + 1}" if error.problem_mark else ""
        hint = "; indent with spaces, not tabs" if "'\\t'" in str(error.problem) else ""
        raise InputError(f"{path}{line}: {error.problem}{hint}") from None
    except (yaml.YAMLError, RecursionError, ValueError) as error:
        raise InputError(f"{path} is not valid YAML: {error}") from None
    if not isinstance(data, dict):
        raise InputError(f"{path} must hold keys and values, such as `{usual_key}:`")
    return {str(key).strip().lower(): value for key, value in data.items()}
