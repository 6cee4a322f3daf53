"""Which files are one run's text traces: by their names, or failing that by their headers."""

import os
import re
from pathlib import Path
from typing import NamedTuple

from harqdvp.readers.options import option, warn
from harqdvp.readers.traces.layout import HEADER
from harqdvp.readers.traces.other_modules import BARE_PDCP_ROW
from harqdvp.support.errors import InputError
from harqdvp.support.text_files import head_of

_HEADER = re.compile(HEADER, re.IGNORECASE | re.MULTILINE)
_BARE_PDCP = re.compile(BARE_PDCP_ROW, re.MULTILINE)
_TAG_EDGES = "-_. "


class TraceFiles(NamedTuple):
    phy: Path | None = None
    sent: Path | None = None
    received: Path | None = None  # the same file as `sent` in the mmWave module


def header_words(head: str) -> set[str]:
    header = _HEADER.search(head, 0, 20_000)
    return set(re.findall(r"\w+", header[0].lower())) if header else set()


def lte_direction(path: Path) -> str | None:
    """That of a PHY trace of ns-3's LTE module, which has a file for each. Only one has txMode."""
    words = header_words(head_of(path))
    return None if "correct" not in words else "dl" if "txmode" in words else "ul"


def trace_roles(head: str) -> tuple[str, ...]:
    """The fields of TraceFiles that a file with this beginning can fill."""
    words = header_words(head)
    if {"tbsize", "corrupt"} <= words or {"rv", "ndi", "correct"} <= words:
        return ("phy",)
    if {"type", "lcid", "size", "delay"} <= words or _BARE_PDCP.search(head, 0, 2000):
        return ("sent", "received")
    if {"lcid", "packetsize"} <= words:
        return ("received",) if "delay" in words else ("sent",)
    return ()


def files_in(folder: Path, named: str | re.Pattern[str] = "(?s).*") -> list[Path]:
    names = sorted(name for name in os.listdir(folder) if name[0] != ".")
    return [
        path for name in names if re.fullmatch(named, name) and (path := folder / name).is_file()
    ]


def _tags(folder: Path, name: str) -> dict[Path, str]:
    pattern = re.compile(rf"(.*){name}(.*)\.txt(?:\.gz)?", re.IGNORECASE)
    return {
        path: "-".join(filter(None, (part.strip(_TAG_EDGES) for part in match.groups())))
        for path in files_in(folder, pattern)
        if (match := pattern.fullmatch(path.name))
    }


def _names(folder: Path, direction: str) -> list[str]:
    link = direction.capitalize()
    # A run of the mmWave module can have an LTE cell as well.
    return [
        "RxPacketTrace" if _tags(folder, "RxPacketTrace") else f"{link}RxPhyStats",
        *(f"(?:Nr{link}Pdcp{end}Stats|(?<!Nr){link}PdcpStats)" for end in ("Tx", "Rx")),
    ]


def _by_name(folder: Path, direction: str, tag: str | None) -> TraceFiles:
    chosen, tags = [], set()
    for name, role in zip(_names(folder, direction), TraceFiles._fields, strict=True):
        found = _tags(folder, name)
        if role != "phy":  # LTE's files of this name hold means.
            found = {
                p: t for p, t in found.items() if "pdcpstats" not in p.name.lower() or _roles(p)
            }
        paths = [path for path in found if tag is None or found[path] == tag.strip(_TAG_EDGES)]
        if len(paths) > 1:
            own = sorted({repr(found[path]) for path in paths})
            hint = f"set {option('tag')} to {' or '.join(own)}" if len(own) > 1 else "keep one"
            raise InputError(
                f"{folder} holds several runs ({', '.join(p.name for p in paths)}); {hint}"
            )
        if tag is not None and found and not paths:
            text = f"leaving out {min(found).name}, which lacks the tag {tag!r}"
            warn(folder, "data-left-out", text)
        chosen.append(paths[0] if paths else None)
        tags |= {found[path] for path in paths}
    if len(tags - {""}) > 1:
        text = f"the files have the tags {', '.join(sorted(tags))}; taking them as one run"
        warn(folder, "ambiguous-input", text)
    return TraceFiles(*chosen)


def _roles(path: Path) -> tuple[str, ...]:
    try:
        return trace_roles(head_of(path))
    except InputError:  # A picture or a capture is no trace.
        return ()


def _by_content(folder: Path, direction: str) -> TraceFiles:
    """Renamed files. RLC's and the other direction's have the same headers, so names count."""
    other = "dl|downlink" if direction == "ul" else "ul|uplink"
    found: dict[str, Path] = {}
    for path in files_in(folder):
        words = re.sub(r"(?<=[a-z])(?=[A-Z])|[\W_]", " ", path.name).lower()
        for role in () if re.search(rf"\b({other}|rlc)\b", words) else _roles(path):
            if found.setdefault(role, path) != path:
                raise InputError(
                    f"{folder} holds several runs ({found[role].name}, {path.name}); "
                    "give each a folder of its own"
                )
    return TraceFiles(**found)


def _around(path: Path) -> TraceFiles:
    """One file. A list of the packets sent needs that of those received, and the other way."""
    files = TraceFiles(**dict.fromkeys(_roles(path), path))
    if bool(files.sent) != bool(files.received):
        ours, theirs = ("Tx", "Rx") if files.sent else ("Rx", "Tx")
        partner = path.with_name(path.name.replace(ours, theirs))
        if partner != path and partner.is_file():
            return TraceFiles(None, files.sent or partner, files.received or partner)
    return files


def find_trace_files(path: Path, direction: str = "ul", tag: str | None = None) -> TraceFiles:
    """Every field is None if `path` holds no traces."""
    if not path.is_dir():
        return _around(path)
    files = _by_name(path, direction, tag)
    return files if tag is not None or any(files) else _by_content(path, direction)
