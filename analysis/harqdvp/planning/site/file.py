"""A site's keys and values as they were typed, and the line of each."""

import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from harqdvp.experiment.strict_yaml import line_of, read_yaml, yaml_text
from harqdvp.support.errors import InputError, nearest_spelling
from harqdvp.system.parameters.checks import require

Keys = tuple[str, ...]  # from the top of the file inwards
_NAMED = {"devices": "group", "flows": "flow"}  # Their entries have the user's own names.


class SiteError(InputError):
    """It says where in the file the fault is."""


@dataclass(frozen=True)
class SiteFile:
    data: Mapping[str, Any]
    path: Path | None = None
    text: str = ""
    changes: tuple[Keys, ...] = ()  # the keys that are no longer as in the text
    read: dict[Any, Any] = field(default_factory=dict)  # the files that it names, each read once

    @classmethod
    def of(cls, site: Any) -> "SiteFile":
        if isinstance(site, SiteFile):
            return site
        if isinstance(site, Mapping):
            return cls(site)
        require(isinstance(site, str | os.PathLike), "site", "a file's path, or a mapping", site)
        return cls(read_yaml(path := Path(site), "devices"), path, yaml_text(path))

    def error(self, keys: Keys, problem: str) -> SiteError:
        place = str(self.path or "the site")
        if self.path and not any(keys[: len(each)] == each for each in self.changes):
            place += f", line {line_of(self.text, keys)}"
        return SiteError(": ".join(filter(None, (place, ".".join(keys), problem))))

    def no_such(self, keys: Keys, name: str, names: list[str]) -> SiteError:
        problem = f"there is no {_NAMED[keys[-1].lower()]} {name!r}{nearest_spelling(name, names)}"
        return self.error(keys, f"{problem}; the site has: {', '.join(names)}")

    @contextmanager
    def at(self, keys: Keys) -> Iterator[None]:
        try:
            yield
        except SiteError:
            raise
        except InputError as error:
            raise self.error(keys, str(error)) from None

    def beside(self, name: Any) -> Path:
        """A file that the site names, from the site's own folder."""
        require(isinstance(name, str | os.PathLike), "a file", "given by its path", name)
        path = (self.path.parent if self.path else Path()) / str(os.path.expanduser(name))
        if not os.path.isfile(path):
            others = os.listdir(path.parent) if os.path.isdir(path.parent) else []
            raise InputError(f"there is no file {path}{nearest_spelling(path.name, others)}")
        return path

    def keys_of(self, dotted: str) -> Keys:
        """A group's or a flow's name may hold dots itself, and must exist."""
        keys, rest, section = list[str](), dotted.strip(), self.data
        while rest:
            names = [str(name) for name in section] if isinstance(section, Mapping) else []
            fitting = [n for n in names if f"{rest}.".lower().startswith(f"{n.strip().lower()}.")]
            key = max(fitting, key=len, default=rest.partition(".")[0])
            if not fitting and len(keys) in (1, 3) and keys[-1].lower() in _NAMED:
                raise self.no_such(tuple(keys), key, names)
            section = (
                next((section[name] for name in section if str(name) == key), {}) if fitting else {}
            )
            keys, rest = [*keys, key], rest[len(key.strip()) + 1 :]
        return tuple(keys)

    def with_values(self, dotted: Mapping[str, Any]) -> "SiteFile":
        return self.changed({self.keys_of(str(key)): value for key, value in dotted.items()})

    def has(self, keys: Keys) -> bool:
        section: Any = self.data
        for key in keys:
            section = (
                section.get(_as_written(section, key)) if isinstance(section, Mapping) else None
            )
        return section is not None

    def changed(self, values: Mapping[Keys, Any]) -> "SiteFile":
        """A value of None takes its key out."""
        data = dict(self.data)
        for keys, value in values.items():
            section = data
            for key in keys[:-1]:  # Copied, as YAML's aliases share their sections.
                inner = section.get(own := _as_written(section, key))
                section[own] = dict(inner) if isinstance(inner, Mapping) else {}
                section = section[own]
            section.pop(_as_written(section, keys[-1]), None)
            if value is not None:
                section[keys[-1]] = value
        return replace(self, data=data, changes=(*self.changes, *values))


def _as_written(section: Mapping[Any, Any], key: str) -> Any:
    return next((n for n in section if str(n).strip().lower() == key.strip().lower()), key)
