"""A site's answer, in the format that was asked for."""

import argparse
from dataclasses import asdict
from typing import Any

from harqdvp.cli.common import arguments
from harqdvp.cli.common.output import print_json, print_rows
from harqdvp.cli.common.progress import showing_progress
from harqdvp.cli.plan.finish import finishing
from harqdvp.cli.plan.site.flags import changes_by_flags, full_buffer_site
from harqdvp.cli.plan.site.report import site_report
from harqdvp.cli.plan.site.text import site_in_words
from harqdvp.planning.site.fields import SitePlan
from harqdvp.planning.site.file import SiteFile
from harqdvp.planning.site.plan import plan_site
from harqdvp.support.console import notices_as_json, our_warnings
from harqdvp.support.errors import InputError
from harqdvp.support.notices import Notice


def _csv_rows(answer: SitePlan) -> list[dict[str, Any]]:
    rows = map(asdict, answer.flows)
    return [{n: v for n, v in row.items() if not isinstance(v, list | dict)} for row in rows]


def _site(options: argparse.Namespace) -> tuple[SiteFile, dict[str, Any]]:
    if not options.site:
        return SiteFile.of(full_buffer_site(options)), {}
    if not options.site.exists():
        raise InputError(f"there is no site {options.site}; `harqdvp init` writes two examples")
    return SiteFile.of(options.site), changes_by_flags(options)


def run_site(options: argparse.Namespace) -> int:
    options.names_flags, notes = not options.site, list[Notice]()
    with our_warnings(notes.append), showing_progress("planning") as progress:
        file, changes = _site(options)
        count = arguments.given(options, ("most", "seed", "cores", "max_packets"))
        answer = plan_site(file, changes=changes, progress=progress, **count)  # type: ignore[arg-type]
    with finishing(options, notes, lambda: site_report(answer, notes, options.command_line, file)):
        if options.format == "json":
            print_json(asdict(answer) | notices_as_json(notes))
        elif options.format == "csv":
            print_rows(_csv_rows(answer), "csv")
        else:
            print(site_in_words(answer), flush=True)
    return 0 if answer.met else 1
