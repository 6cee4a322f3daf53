"""What `harqdvp import` finds in a gNB's log."""

import argparse
from pathlib import Path

from harqdvp.cli.common import arguments
from harqdvp.cli.common.from_log import flags_for, listed
from harqdvp.cli.import_data.rows import Report, per_rows, plot, run_models
from harqdvp.readers.delays.measured import ASSUMED_BURST
from harqdvp.readers.error_rates.gnb_logs import GnbLog
from harqdvp.readers.error_rates.logged_link import cautious_rates, logged_link
from harqdvp.readers.options import ReadOptions


def report_on_log(
    path: Path, log: GnbLog, reading: ReadOptions, options: argparse.Namespace
) -> Report:
    rates, burst = log.read(path, reading), options.burst or ASSUMED_BURST
    report = Report(f"Read {log.name}.", {"format": log.name}, per_rows(rates.attempts, burst))
    report.assumed += rates.assumed
    if options.burst is None:
        report.assumed.append(
            f"clusters of {burst:g} failures, for confidence limits where failures are few; --burst"
            " sets it"
        )
    flags, cell = flags_for(rates, options), arguments.known_cell(options)
    logged, link = logged_link(path, rates, reading.direction, flags, cell), None
    if logged.findings:
        report.facts |= logged.findings.facts()
        if read := logged.findings.read_in_words():
            report.headline = listed(f"{report.headline} It shows that", read)
    if options.method:
        logged.assume_load()
        per, assumed = (options.per, []) if options.per else cautious_rates(rates.attempts)
        report.assumed += assumed
        link = arguments.for_methods(logged.link(per), options.method, options)
        report.facts["model_per"] = list(link.per)
        report.assumed += logged.overridden(link) + arguments.cell_notes(options, link)
        report.dvp = run_models(path, link, options, {})
    if options.method or logged.findings:
        report.assumed += logged.assumed
    if options.plot:
        plot(path, None, burst, link, report, options)
    return report
