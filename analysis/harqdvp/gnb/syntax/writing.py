"""Nested settings as text in each stack's syntax, under some lines of comment."""

from collections.abc import Iterable, Iterator, Mapping
from decimal import Decimal
from typing import Any

_INDENT = "  "


def _scalar(value: Any, quotes_text: bool) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, float):
        return format(Decimal(repr(value)), "f")
    return f'"{value}"' if isinstance(value, str) and quotes_text else str(value)


def _is_flat(value: Any) -> bool:
    items = value if isinstance(value, list | tuple) else [value]
    return not any(isinstance(item, dict | list | tuple) for item in items)


def _flat(value: Any, quotes_text: bool) -> str:
    if isinstance(value, list | tuple):
        return f"[{', '.join(_flat(item, quotes_text) for item in value)}]"
    has_leading_zero = isinstance(value, str) and value.isdecimal() and value[0] == "0" != value
    return "null" if value is None else _scalar(value, quotes_text or has_leading_zero)


def _yaml_lines(value: Any) -> Iterator[str]:
    if not value or _is_flat(value):
        yield "{}" if value == {} else _flat(value, quotes_text=False)
    elif isinstance(value, dict):
        for key, each in value.items():
            if each and not _is_flat(each):
                yield f"{key}:"
                yield from (_INDENT + line for line in _yaml_lines(each))
            else:
                yield f"{key}: {next(_yaml_lines(each))}"
    else:
        for item in value:
            first, *rest = _yaml_lines(item)
            yield from (f"- {first}", *(_INDENT + line for line in rest))


def _text(mark: str, remarks: Iterable[str], lines: Iterable[str]) -> str:
    comments = (f"{mark} {' '.join(remark.split())}" for remark in remarks)
    return "".join(f"{line}\n" for line in (*comments, *lines))


def as_yaml(group: Mapping[str, Any], remarks: Iterable[str]) -> str:
    return _text("#", remarks, _yaml_lines(dict(group)))


def _members(group: Mapping[str, Any], is_libconfig: bool) -> Iterator[str]:
    equals, end = (" =", ";") if is_libconfig else (":", ",")
    for key, value in group.items():
        yield f"{key}{equals} {_braced(value, is_libconfig)}{end}"


def _braced(value: Any, is_libconfig: bool) -> str:
    if _is_flat(value):
        return _flat(value, quotes_text=True)
    if isinstance(value, dict):
        lines = (line for each in _members(value, is_libconfig) for line in each.splitlines())
        return "{" + "".join(f"\n{_INDENT}{line}" for line in lines) + "\n" * bool(value) + "}"
    items = ", ".join(_braced(item, is_libconfig) for item in value)
    return f"({items})" if is_libconfig else f"[{items}]"


def as_braces(group: Mapping[str, Any], remarks: Iterable[str], is_libconfig: bool) -> str:
    """In libconfig's syntax, or else in Amarisoft's."""
    return _text("#" if is_libconfig else "//", remarks, _members(group, is_libconfig))
