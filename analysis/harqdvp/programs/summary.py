"""What is kept of one run: all that the readers found in its files, as a small NumPy archive."""

import dataclasses
import io
import json
import zipfile
import zlib
from dataclasses import dataclass
from functools import cache
from typing import Any, get_args, get_type_hints

import numpy as np

from harqdvp.readers.traces.run import RunData
from harqdvp.support.errors import InputError, NewerFormatError
from harqdvp.support.notices import Notice
from harqdvp.support.version import __version__

FORMAT_VERSION = 1
_FACTS = "facts.json"
_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, ValueError, KeyError, TypeError)
_hints_of = cache(get_type_hints)


@dataclass(frozen=True, eq=False)
class RunSummary:
    data: RunData
    notes: list[Notice]  # the readers' warnings
    rng_run: int
    seconds: float


def _flattened(value: Any, place: str, arrays: dict[str, Any]) -> Any:
    """As JSON, with each array moved to `arrays`. A reader's new fields are thus kept too."""
    if isinstance(value, np.ndarray):
        arrays[place] = value
        return {"array": place}
    if dataclasses.is_dataclass(value):
        return {
            field.name: _flattened(getattr(value, field.name), f"{place}.{field.name}", arrays)
            for field in dataclasses.fields(value)
        }
    return value.item() if isinstance(value, np.generic) else value


def _restored(value: Any, hint: Any, archive: zipfile.ZipFile) -> Any:
    if not isinstance(value, dict):
        return value
    if value.keys() == {"array"}:
        return np.load(io.BytesIO(archive.read(f"{value['array']}.npy")), allow_pickle=False)
    kind: Any = next(filter(dataclasses.is_dataclass, (hint, *get_args(hint))), None)
    if kind is None:
        return value
    hints = _hints_of(kind)
    return kind(**{name: _restored(each, hints[name], archive) for name, each in value.items()})


def to_bytes(summary: RunSummary) -> bytes:
    arrays: dict[str, Any] = {}
    facts: dict[str, Any] = {"format_version": FORMAT_VERSION, "harqdvp": __version__}
    facts["run"] = _flattened(summary, "run", arrays) | {"notes": [n.text for n in summary.notes]}
    facts["codes"] = [note.code for note in summary.notes]  # apart, so older releases read it too
    members = {_FACTS: json.dumps(facts).encode()}
    for place, array in arrays.items():
        np.save(member := io.BytesIO(), array, allow_pickle=False)
        members[f"{place}.npy"] = member.getvalue()
    with zipfile.ZipFile(whole := io.BytesIO(), "w") as archive:
        for name, content in members.items():
            archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED, compresslevel=1)
    return whole.getvalue()


def from_bytes(content: bytes, origin: object) -> RunSummary:
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            facts = json.loads(archive.read(_FACTS))
            if facts["format_version"] > FORMAT_VERSION:
                raise NewerFormatError(
                    f"{origin} has format {facts['format_version']}, from harqdvp "
                    f"{facts['harqdvp']}. It is left as it is; upgrade harqdvp to use it."
                )
            run = facts["run"]
            codes = facts.get("codes", ["other"] * len(run["notes"]))
            run["notes"] = list(map(Notice, codes, run["notes"]))
            summary: RunSummary = _restored(run, RunSummary, archive)
            return summary
    except NewerFormatError:
        raise
    except _DAMAGE as error:
        raise InputError(
            f"{origin} is damaged ({error}); delete it, and its run is made again"
        ) from error
