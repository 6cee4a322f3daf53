"""Read measured delays and error rates from a file or a folder, recognised by its content."""

import argparse
from pathlib import Path
from typing import TYPE_CHECKING

from harqdvp.cli.common import arguments, from_log, routes, values
from harqdvp.cli.common.attempts import saying_attempts_first
from harqdvp.cli.common.export import add_export_flag, export
from harqdvp.cli.common.output import print_json, print_rows
from harqdvp.support.console import kept_notices, notices_as_json
from harqdvp.support.errors import InputError
from harqdvp.support.losses import GAPS, ZEROS, parse_losses
from harqdvp.support.notices import Notice, caution
from harqdvp.system.parameters.checks import checked_deadlines

if TYPE_CHECKING:
    from harqdvp.cli.import_data.explanation import Explained
    from harqdvp.cli.import_data.rows import Report


_DEADLINES = [2, 3, 5, 8, 10]

COMMON_FLAGS = (
    *("--deadline", "--direction", "--gnb", "--cell-preset", "--method", "--per", "--rnti"),
    *("--column", "--unit", "--lost", "--plot", "--format"),
)
EXAMPLES = {
    "The DVP and the error rates in a folder of 5G-LENA's traces": (
        "traces/ --deadline 5,10 --plot ccdf.png"
    ),
    "What a ping's round trips consist of, and which settings of the gNB shorten them": (
        "config/ping/ping.txt --gnb config/ping/gnb.yml"
    ),
}


def _lost(text: str) -> int | str:
    try:
        return parse_losses(text)
    except InputError as error:
        raise argparse.ArgumentTypeError(str(error)) from None


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "path",
        type=Path,
        help="a simulator's traces, the output of ping or a like tool, a packet capture, a delay "
        "list, a histogram, a PER table, or a gNB's log or configuration",
    )
    add("receiver", type=Path, nargs="?", help="the receiver's capture, after the sender's")
    add("--deadline", type=values.quantities("ms"), default=_DEADLINES, metavar="MS,...")
    add(
        "--method",
        type=arguments.methods,
        default=[],
        metavar="NAME,...",
        help="also run these models",
    )
    add(
        "--per",
        type=from_log.rates_or_log,
        metavar="P1,P2,...",
        help="error rates for the models, in place of the file's; with a cell, also a gNB's log",
    )
    add(
        "--burst",
        type=values.within(values.number, 1, 1e9),
        metavar="PACKETS",
        help="the packets that one fade can affect, for the confidence intervals",
    )
    arguments.add_plot_flag(parser, "the delay's CCDF and the models, or its explanation")
    add_export_flag(parser)
    arguments.add_format_flag(parser)
    add = parser.add_argument_group("traces and gNBs' logs").add_argument
    add("--rnti", type=from_log.rntis, metavar="N,...", help="only these UEs, as 17921 or 0x4601")
    add(
        "--cell",
        type=values.within(values.wholes, 0, 65535),
        metavar="N,...",
        help="only these cells",
    )
    add(
        "--mcs",
        type=values.within(values.wholes, 0, 31),
        metavar="N,...",
        help="only transport blocks, or rows, with these MCS",
    )
    add(
        "--warm-up",
        dest="warm_up_s",
        type=values.within(values.quantity("s"), 0, 1e9),
        default=0,
        metavar="SECONDS",
        help="skip this much of the start",
    )
    add("--tag", help="the run to read, if the folder holds several")
    add = parser.add_argument_group("other files").add_argument
    add(
        "--flow",
        type=values.within(values.wholes, 0, 1e9),
        metavar="N,...",
        help="of FlowMonitor, or of a capture",
    )
    add("--column", help="the column of delays, OMNeT++'s vector, or irtt's send, receive or rtt")
    add(
        "--unit",
        choices=("s", "ms", "us", "ns"),
        type=str.lower,
        help="of the delays, if the file names none",
    )
    add(
        "--lost",
        type=_lost,
        default=0,
        metavar="N",
        help=f"packets that the file lacks; or {GAPS} in its sequence numbers, {ZEROS} for "
        f"delays of 0 or -1, or {GAPS},{ZEROS}",
    )
    add("--histogram", action="store_true", help="rows are a lower edge, and a count or a share")
    add("--sheet", help="of a workbook in which several hold data, or Sionna's code block size")
    add(
        "--snr",
        type=values.within(values.quantity("dB"), -200, 200),
        metavar="DB",
        help="only this row of a PER table",
    )
    arguments.add_point_flags(parser, ["packet_bytes"], {"packet_bytes": "that of ping, or 100"})
    routes.add_flags(parser)
    arguments.add_link_flags(
        parser,
        "With --gnb or --cell-preset, measured delays are explained, with advice. For --method, "
        "the load and the timing come from the traces where they can.",
        without=["direction"],
    )


def _print_in_words(report: "Report", explained: "Explained | None") -> None:
    print(report.headline)
    for rows in filter(None, (report.per, report.dvp)):
        print()
        print_rows(rows, "table")
    if explained:
        from harqdvp.cli.import_data.explanation_text import explanation_in_words

        print("", explanation_in_words(explained), "", sep="\n")
        print(from_log.listed("Assumed:", report.assumed))
    elif report.assumed:
        print("\nAssumed:", *report.assumed, sep="\n- ")
    if not explained and report.delays and report.delays.is_round_trip:
        print("\nWith the gNB's configuration, --gnb FILE explains these round trips.")


def _export(report: "Report", options: argparse.Namespace) -> None:
    from harqdvp.exports.distribution import Distribution

    if report.delays is None:
        raise InputError(f"{options.path} has no delays to export; dvp --per exports a model's")
    starts, ends = report.delays.from_ms, report.delays.delays_ms
    keeps_bins = options.export.suffix.lower() == ".xml"
    is_rounded = starts is not None and any(starts < ends) and not keeps_bins
    note = "Each packet has the delay at which its bin ends." * is_rounded
    export(options, Distribution.of_measured(report.delays), "that were read", note)


def run(options: argparse.Namespace) -> None:
    from harqdvp.cli.import_data.cell import show_cell
    from harqdvp.cli.import_data.explanation import report_with_explanation
    from harqdvp.gnb.reading import is_configuration
    from harqdvp.readers.error_rates.gnb_logs import log_at

    options.stated_direction = getattr(options, "direction", None)
    options.direction = options.stated_direction or "ul"
    # Amarisoft's log can begin with its configuration.
    if is_configuration(options.path) and not (options.receiver or log_at(options.path)):
        if options.export:
            raise InputError(f"{options.path} has no delays to export; give it to dvp as --gnb")
        show_cell(options)
        return
    options.asks_for_dvp = options.deadline is not _DEADLINES or options.format != "table"
    options.deadline = checked_deadlines(options.deadline)
    with kept_notices() as notices, saying_attempts_first(options.format):
        report, explained = report_with_explanation(options)
    if options.format == "json":
        explanation = explained.as_json() if explained else {}
        print_json(report.as_json() | explanation | notices_as_json(notices))
    elif options.format == "csv":
        print_rows(report.per + report.dvp, "csv")
        for note in report.assumed:
            caution(Notice("assumed", f"assuming {note}"))
        if explained:
            text = "CSV has only the DVP; the explanation is in the table and in JSON"
            caution(Notice("not-shown", text))
    else:
        _print_in_words(report, explained)
    if options.export:
        _export(report, options)
