"""What to tell a user whose file is of no kind that we read."""

import itertools
import re
from pathlib import Path

from harqdvp.readers.delays.histogram_or_list import bare_table_error
from harqdvp.readers.options import ReadOptions, option
from harqdvp.readers.sheets.sheet import is_binary_table, is_number, read_bare_sheet, read_sheet
from harqdvp.readers.traces.files import header_words
from harqdvp.support.errors import InputError
from harqdvp.support.text_files import byte_blocks, head_of

WHAT_WE_READ = (
    "harqdvp reads the text traces of 5G-LENA and of ns-3's mmWave and LTE modules, FlowMonitor's "
    "XML, OMNeT++'s vectors, the output of ping, fping or owping, the JSON of irtt or nlmt, "
    "sockperf's full log, packet captures, Wireshark's CSV, the logs of srsRAN's, "
    "OpenAirInterface's and Amarisoft's gNBs, srsRAN's metrics, a gNB's configuration, delay "
    "lists, histograms, PER tables and Sionna's BLER tables"
)
_LISTED = 20


def refuse_other_than_text(path: Path) -> None:
    start = next(byte_blocks(path, 4096), b"")
    if start.startswith(b"SQLite format"):
        raise InputError(
            f"{path} is an SQLite database; if it is OMNeT++'s, export its vectors with "
            "opp_scavetool export -F CSV-R"
        )
    try:
        head_of(path)
    except InputError as error:
        if str(error).endswith("is not a text file"):
            raise InputError(f"{error}. {WHAT_WE_READ}") from None
        raise


def _columns_of_numbers(path: Path, sheet_name: str | None) -> list[str]:
    def is_header(names: list[str]) -> bool:
        return len(names) > 1 and not any(re.match(r"\d", name) for name in names)

    try:
        sheet = read_sheet(path, is_header, "", sheet_name)
        rows = [cells for _, cells in itertools.islice(sheet.rows(), 5)]
    except InputError:
        return []
    named = (at for at, name in enumerate(sheet.names) if name)
    return [sheet.header[at] for at in named if all(is_number(cells[at]) for cells in rows)]


def unknown_file_error(path: Path, options: ReadOptions) -> InputError:
    if not is_binary_table(path) and {"rv", "ndi"} <= header_words(head_of(path)):
        return InputError(
            f"{path} has transmissions, and not whether they were decoded; ns-3's LTE module "
            "writes that to UlRxPhyStats.txt and DlRxPhyStats.txt"
        )
    if names := _columns_of_numbers(path, options.sheet):
        listed = ", ".join(name[:40] for name in names[:_LISTED]) + ", ..." * (len(names) > _LISTED)
        if options.column:
            return InputError(
                f"{path} has no column {options.column!r}; it has numbers in {listed}"
            )
        return InputError(
            f"{path} is a table with no column named for a delay or an error rate. If one of "
            f"{listed} has each packet's delay, set {option('column')}. {WHAT_WE_READ}"
        )
    if bare := read_bare_sheet(path, options.sheet):
        return bare_table_error(bare, sum(map(bool, bare.names)))
    return InputError(f"{path} is of no kind that we know. {WHAT_WE_READ}")
