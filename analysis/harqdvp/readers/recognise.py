"""Tell a user's file or folder by its content, and read the delays or traces in it."""

from collections.abc import Callable
from dataclasses import fields, replace
from pathlib import Path
from typing import NamedTuple

from harqdvp.readers.delays.captures.echoes import read_captured_ping
from harqdvp.readers.delays.captures.pair import read_capture_pair
from harqdvp.readers.delays.captures.records import is_capture
from harqdvp.readers.delays.captures.wireshark import is_packet_list, read_packet_list
from harqdvp.readers.delays.delay_list import delay_sheet, read_delay_list
from harqdvp.readers.delays.detcom_xml import is_detcom, read_detcom
from harqdvp.readers.delays.flow_monitor import is_flow_monitor, read_flow_monitor
from harqdvp.readers.delays.fping import is_fping, read_fping
from harqdvp.readers.delays.histogram_or_list import is_histogram
from harqdvp.readers.delays.irtt_json import is_json, read_irtt_json
from harqdvp.readers.delays.measured import MeasuredDelays
from harqdvp.readers.delays.netem_table import is_netem_table, read_netem_table
from harqdvp.readers.delays.omnet.exports import is_export, read_export
from harqdvp.readers.delays.omnet.vec_file import is_vec_file, read_vec_file
from harqdvp.readers.delays.owping import is_owping, read_owping
from harqdvp.readers.delays.ping.log import is_ping, read_ping
from harqdvp.readers.delays.sockperf import is_sockperf, read_sockperf
from harqdvp.readers.error_rates.gnb_logs import GNB_LOGS, GnbLog
from harqdvp.readers.error_rates.per_table import holds_error_rates
from harqdvp.readers.error_rates.sionna_tables import is_sionna_table
from harqdvp.readers.notices import doubt_attempts, doubted_delays
from harqdvp.readers.options import ReadOptions, warn
from harqdvp.readers.sheets.sheet import NoHeaderError, is_binary_table
from harqdvp.readers.traces.files import files_in, find_trace_files, trace_roles
from harqdvp.readers.traces.run import RunData, read_traces
from harqdvp.readers.unknown import refuse_other_than_text, unknown_file_error
from harqdvp.support.errors import InputError
from harqdvp.support.text_files import head_of

_CUT_OFF_RETRIES = 64  # whose failures a warm-up, or a choice of MCS, may leave out


class Format(NamedTuple):
    name: str
    options: tuple[str, ...]  # those of ReadOptions that it takes
    fits: Callable[[str], object] = bool  # given the beginning of the text
    read: Callable[[Path, ReadOptions], MeasuredDelays] | None = None
    log: GnbLog | None = None


TRACES = Format(
    "text traces", ("direction", "rnti", "cell", "mcs", "warm_up_s", "tag"), trace_roles
)
PER_TABLE = Format("a PER table", ("sheet", "mcs"), is_sionna_table)
DELAY_LIST = Format(
    "a delay list", ("column", "unit", "lost", "sheet", "histogram"), read=read_delay_list
)
HISTOGRAM = DELAY_LIST._replace(name="a histogram")
CAPTURE = Format("a capture of a ping", ("flow", "lost"), read=read_captured_ping)
CAPTURES = Format("a pair of captures", ("flow", "lost", "receiver"), read=read_capture_pair)
_OF_VECTORS = ("column", "unit", "lost")
# A log may put anything before ping's lines, so that comes first.
_TEXT_FORMATS = (
    Format("OMNeT++'s vectors", _OF_VECTORS, is_vec_file, read_vec_file),
    Format("OMNeT++'s exported vectors", _OF_VECTORS, is_export, read_export),
    Format("Wireshark's list of packets", ("flow", "lost"), is_packet_list, read_packet_list),
    Format("the output of fping", ("lost",), is_fping, read_fping),
    Format("the output of owping", ("lost",), is_owping, read_owping),
    Format("a table of tc netem", (), is_netem_table, read_netem_table),
    Format("the output of ping", ("lost",), is_ping, read_ping),
    Format("6GDetCom's histogram", ("lost",), is_detcom, read_detcom),
    Format("FlowMonitor's XML", ("flow", "lost"), is_flow_monitor, read_flow_monitor),
    Format("sockperf's full log", ("column", "lost"), is_sockperf, read_sockperf),
    *(Format(log.name, ("direction", "rnti"), log.fits, log=log) for log in GNB_LOGS),
    PER_TABLE,
    Format("the JSON of irtt or nlmt", ("direction", "column", "lost"), is_json, read_irtt_json),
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
    ".vec",
    ".pcap",
    ".pcapng",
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
    if path.is_dir() and not options.receiver:
        if any(find_trace_files(path, options.direction, options.tag)):
            return TRACES, path
        path = _only_file(path, options)
    if is_capture(path):
        return CAPTURES if options.receiver else CAPTURE, path
    if options.receiver:
        raise InputError(f"{path} is no capture in pcap or pcapng, and only those come in pairs")
    if not is_binary_table(path):
        refuse_other_than_text(path)
        if not (head := head_of(path)).strip():
            raise InputError(f"{path} is empty")
        found = next((kind for kind in _TEXT_FORMATS if kind.fits(head)), None)
        if found and not (found is TRACES and _serves_as_list(path, options)):
            return found, path
    if not (options.column or options.histogram) and holds_error_rates(path, options.sheet):
        return PER_TABLE, path
    try:
        sheet = delay_sheet(path, options)
    except NoHeaderError:
        raise unknown_file_error(path, options) from None
    return HISTOGRAM if is_histogram(sheet, options) else DELAY_LIST, path


def source_files(path: Path, options: ReadOptions) -> list[Path]:
    kind, path = recognise(path, options)
    if kind is not TRACES:
        return [path, Path(options.receiver)] if options.receiver else [path]
    return sorted({file for file in find_trace_files(path, options.direction, options.tag) if file})


def warn_of_unused(path: Path, kind: Format, options: ReadOptions) -> None:
    given = [f.name for f in fields(options) if getattr(options, f.name) != f.default]
    for name in set(given) - {*kind.options, "direction"}:
        warn(path, "not-used", f"`{name}` does not apply to {kind.name}, and is not used")


def _read(path: Path, kind: Format, options: ReadOptions, expects_floor: bool) -> RunData:
    if kind is TRACES:
        return read_traces(path, options, expects_floor)
    if kind.log:
        rates = kind.log.read(path, options)
        return RunData(rates.attempts, None, assumed=rates.assumed)
    if kind.read is None:
        raise InputError(f"{path} holds error rates and no packets; name it under `per_table`")
    return RunData(None, kind.read(path, options))


def read_run(path: Path, options: ReadOptions, expects_floor: bool = False) -> RunData:
    """Whatever holds packets or transport blocks.

    With `expects_floor` the model has a real cell's timing, or waits for grants, so it is no
    misfit that every packet of a trace takes several slots.
    """
    kind, path = recognise(path, options)
    warn_of_unused(path, kind, options)
    data = _read(path, kind, options, expects_floor)
    if data.attempts is not None and not kind.log:
        is_cut = kind is TRACES and bool(options.warm_up_s or options.mcs)
        doubt_attempts(path, data.attempts.sum(axis=0).tolist(), _CUT_OFF_RETRIES * is_cut)
    if data.delays is None:
        return data
    options = options if "lost" in kind.options else replace(options, lost=0)
    return replace(data, delays=doubted_delays(path, data.delays, options))
