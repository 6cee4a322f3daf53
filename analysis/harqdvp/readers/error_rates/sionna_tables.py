"""The BLER tables of Sionna's `sys` module: by channel, MCS table, MCS, code block size and SNR."""

import json
import math
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

from harqdvp.readers.options import option, warn
from harqdvp.support.errors import InputError
from harqdvp.support.text_files import text_blocks
from harqdvp.system.parameters.checks import is_number

_LONGEST = 50_000_000
_DIRECTIONS = {"0": "ul", "1": "dl"}
_MCS_TABLES = {"1": "qam64", "2": "qam256", "3": "low-se"}  # of the PDSCH


class _Curve(NamedTuple):
    category: str
    table: str
    mcs: int
    bits: int
    points: list[tuple[float, float]]  # the SNR and the BLER


def is_sionna_table(head: str) -> bool:
    keys = (f'"{key}"' in head for key in ("category", "index", "MCS"))
    return bool(re.match(r"\s*\{", head)) and all(keys)


def _curves(tree: Any) -> Iterator[_Curve]:
    for category, tables in tree["category"].items():
        for table, schemes in tables["index"].items():
            for mcs, scheme in schemes["MCS"].items():
                for bits, curve in scheme["CBS"].items():
                    points = list(zip(scheme["SNR_db"], curve["BLER"], strict=True))
                    if not all(is_number(s) and is_number(p) and 0 <= p <= 1 for s, p in points):
                        raise ValueError
                    if category not in _DIRECTIONS or not (0 <= int(mcs) < 32 and int(bits) > 0):
                        raise ValueError
                    yield _Curve(category, table, int(mcs), int(bits), points)


def _read_curves(path: Path) -> list[_Curve]:
    text = ""
    for block in text_blocks(path):
        if len(text := text + block) > _LONGEST:
            raise InputError(f"{path} is past the limit of {_LONGEST:,} characters")
    try:
        return [curve for curve in _curves(json.loads(text)) if curve.points]
    except json.JSONDecodeError as error:
        raise InputError(f"{path}, line {error.lineno}: {error.msg}") from None
    except (KeyError, TypeError, AttributeError, ValueError, OverflowError, RecursionError):
        raise InputError(
            f"{path}: Sionna's table must have a list SNR_db under category, index and MCS, and "
            "under CBS a list BLER of the same length, with values from 0 to 1"
        ) from None


def read_sionna_table(
    path: Path, size: str | None, packet_bytes: int
) -> list[tuple[dict[str, Any], float]]:
    """Each point with its BLER, at the code block `size` in bits, or that nearest to a packet."""
    if not (curves := _read_curves(path)):
        raise InputError(f"{path} has no BLER")
    sizes = sorted({curve.bits for curve in curves})
    listed = ", ".join(map(str, sizes[:20]))
    if size is not None and size not in map(str, sizes):
        raise InputError(f"{path} has no code blocks of {size} bits; it has {listed}")
    bits = int(
        size or min(sizes, key=lambda bits: abs(math.log(bits) - math.log(8 * packet_bytes)))
    )
    every_mcs = {curve.mcs for curve in curves}
    curves = [curve for curve in curves if curve.bits == bits]
    if lacking := ", ".join(map(str, sorted(every_mcs - {curve.mcs for curve in curves}))):
        warn(path, "data-left-out", f"it has no code blocks of {bits} bits at MCS {lacking}")
    if len({(curve.category, curve.table) for curve in curves}) > len({c.category for c in curves}):
        raise InputError(f"{path} has several MCS tables for one channel; give each its own file")
    text = (
        f"assuming one code block of {bits} bits, and one attempt, as the table has no "
        f"retransmissions; {option('sheet')} chooses among {listed} bits"
    )
    warn(path, "assumed", text)
    rates = [bler for curve in curves for _, bler in curve.points]
    if 0 in rates:
        least = min(filter(None, rates), default=1)
        text = f"a BLER of 0 only says that Sionna saw no error; the table ends near {least:.1g}"
        warn(path, "unobserved-attempt", text)
    rows = []
    for curve in curves:
        values: dict[str, Any] = {"direction": _DIRECTIONS[curve.category], "mcs": curve.mcs}
        if curve.category == "1" and curve.table in _MCS_TABLES:
            values["mcs_table"] = _MCS_TABLES[curve.table]
        else:
            text = (
                "its MCS indices may be of a table that harqdvp lacks, such as that for transform "
                "precoding, so an allocation that follows from one is approximate"
            )
            warn(path, "not-modelled", text)
        rows += [({"snr_db": round(float(s), 2)} | values, float(p)) for s, p in curve.points]
    return rows
