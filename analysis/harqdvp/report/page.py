"""What a report holds, and its page."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import jinja2

from harqdvp.report.chart import Chart
from harqdvp.support.atomic import write_text
from harqdvp.support.version import __version__


@dataclass(frozen=True)
class Part:
    """A flow, or a direction of a round trip."""

    heading: str
    is_met: bool | None
    sentences: Sequence[str]
    charts: Sequence[Chart]
    causes: Mapping[str, float]
    name: str = ""  # With one, the reader can hide it.


@dataclass(frozen=True, kw_only=True)
class Report:
    """All of it is text, and none of it is taken as markup."""

    heading: str
    subject: str
    is_met: bool
    verdict: Sequence[str]
    warnings: Sequence[str]
    key_figures: Mapping[str, str] = field(default_factory=dict)
    table: Sequence[Mapping[str, str]] = ()  # a row for each part
    charts: Sequence[Chart]
    details: Sequence[str] = ()
    causes: Mapping[str, float] = field(default_factory=dict)  # the shares of the violations
    parts: Sequence[Part] = ()
    load: Mapping[str, float]  # the shares in use
    changes: Sequence[str]
    overlay: str | None = None
    assumptions: Sequence[str]
    command: str
    inputs: str = ""  # the text of the file that the command reads
    seed: int
    packets: int


def write_report(path: Path, report: Report) -> None:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("harqdvp.report", "."),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    page = environment.get_template("page.html").render(report=report, version=__version__)
    write_text(path, page.encode(errors="replace").decode())  # A file's name can be any bytes.
