"""Tell a user's file or folder by its content, and read the delays or traces in it."""

from collections.abc import Callable
from dataclasses import fields, replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from harqdvp.readers.delays.delay_list import read_delay_list
from harqdvp.readers.delays.flow_monitor import is_flow_monitor, read_flow_monitor
from harqdvp.readers.delays.irtt_json import is_json, read_irtt_json
from harqdvp.readers.delays.measured import MeasuredDelays
from harqdvp.readers.delays.ping import is_ping, read_ping
from harqdvp.readers.error_rates.per_table import holds_error_rates
from harqdvp.readers.options import GAPS, ReadOptions, warn
from harqdvp.readers.sheets.sheet import is_binary_table
from harqdvp.readers.traces.files import files_in, find_trace_files, trace_roles
from harqdvp.readers.traces.run import RunData, read_traces
from harqdvp.support.errors import InputError
from harqdvp.support.text_files import head_of


class Format(NamedTuple):
    name: str
    options: tuple[str, ...]  # those of ReadOptions that it takes
    fits: Callable[[str], object] = bool  # given the beginning of the text
    read: Callable[[Path, ReadOptions], MeasuredDelays] | None = None


TRACES = Format(
    "text traces", ("direction", "rnti", "cell", "mcs", "warm_up_s", "tag"), trace_roles
)
PER_TABLE = Format("a PER table", ("sheet", "mcs"))
DELAY_LIST = Format("a delay list", ("column", "unit", "lost", "sheet"), read=read_delay_list)
_TEXT_FORMATS = (
    Format("FlowMonitor's XML", ("flow", "lost"), is_flow_monitor, read_flow_monitor),
    Format("the JSON of irtt or nlmt", ("direction", "column", "lost"), is_json, read_irtt_json),
    Format("the output of ping", ("lost",), is_ping, read_ping),
    TRACES,
)
_DATA_SUFFIXES = (
    ".txt",
    ".csv",
    ".tsv",
    ".xml",
    ".json",
    ".gz",
    ".xlsx",
    ".parquet",
    ".log",
    ".flowmon",
)


def _only_file(folder: Path, options: ReadOptions) -> Path:
    files = [path for path in files_in(folder) if path.suffix.lower() in _DATA_SUFFIXES]
    if len(files) == 1 and options.tag is None:
        return files[0]
    link = options.direction.capitalize()
    tagged = f" with the tag {options.tag!r}" if options.tag is not None else ""
    names = ", ".join(path.name for path in files[:10])
    raise InputError(
        f"{folder} has neither RxPacketTrace.txt nor Nr{link}PdcpTxStats.txt and "
        f"Nr{link}PdcpRxStats.txt{tagged}"
        + (f"; to read one of its files ({names}), name it" if files else "")
    )


def _serves_as_list(path: Path, options: ReadOptions) -> bool:
    """PDCP's file of the packets received is a delay list too, where nothing shows the losses."""
    files = find_trace_files(path)
    return bool(files.received) and bool(options.column or options.lost or not files.sent)


def recognise(path: Path, options: ReadOptions) -> tuple[Format, Path]:
    """The format, and the file if `path` is a folder that holds only that."""
    if path.is_dir():
        if any(find_trace_files(path, options.direction, options.tag)):
            return TRACES, path
        path = _only_file(path, options)
    if not is_binary_table(path):
        if not (head := head_of(path)).strip():
            raise InputError(f"{path} is empty")
        found = next((kind for kind in _TEXT_FORMATS if kind.fits(head)), None)
        if found and not (found is TRACES and _serves_as_list(path, options)):
            return found, path
    is_of_rates = not options.column and holds_error_rates(path, options.sheet)
    return PER_TABLE if is_of_rates else DELAY_LIST, path


def source_files(path: Path, options: ReadOptions) -> list[Path]:
    kind, path = recognise(path, options)
    if kind is not TRACES:
        return [path]
    return sorted({file for file in find_trace_files(path, options.direction, options.tag) if file})


def warn_of_unused(path: Path, kind: Format, options: ReadOptions) -> None:
    given = [f.name for f in fields(options) if getattr(options, f.name) != f.default]
    for name in set(given) - {*kind.options, "direction"}:
        warn(path, f"`{name}` does not apply to {kind.name}, and is not used")


def read_run(path: Path, options: ReadOptions) -> RunData:
    """Whatever holds packets or transport blocks."""
    kind, path = recognise(path, options)
    warn_of_unused(path, kind, options)
    if kind is TRACES:
        return read_traces(path, options)
    if kind.read is None:
        raise InputError(f"{path} holds error rates and no packets; name it under `per_table`")
    delays = kind.read(path, options)
    if options.lost != GAPS and options.lost:
        # Nothing says when they were, so they are spread over the batches.
        so_far = np.cumsum(delays.received.sum(axis=1) + delays.lost)
        spread = np.diff((so_far / so_far[-1] * int(options.lost)).round().astype(int), prepend=0)
        delays = replace(delays, lost=delays.lost + spread)
    return RunData(None, delays)
