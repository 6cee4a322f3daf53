"""The flag --export of `dvp`, `plan` and `import`."""

import argparse
import sys
from pathlib import Path
from typing import TYPE_CHECKING

from harqdvp.cli.common.output import paragraph
from harqdvp.support.errors import InputError

if TYPE_CHECKING:
    from harqdvp.exports.distribution import Distribution

_SUFFIXES = (".dist", ".xml", ".csv", ".parquet")


def _file(text: str) -> Path:
    suffix = Path(text).suffix
    if suffix.lower() not in _SUFFIXES[1:] and suffix != ".dist":  # tc adds just that.
        raise argparse.ArgumentTypeError(f"must end in {', '.join(_SUFFIXES)}, not {text!r}")
    return Path(text)


def add_export_flag(parser: argparse.ArgumentParser) -> None:
    meaning = "write the delays for tc netem (.dist) or 6GDetCom (.xml), or their CCDF (.csv or "
    parser.add_argument("--export", type=_file, metavar="FILE", help=f"{meaning}.parquet)")


def export(
    options: argparse.Namespace, delays: "Distribution", source: str, note: str = ""
) -> None:
    """`source` completes "the delays ...". Beside JSON or CSV, the words go to stderr."""
    from harqdvp.exports.ccdf import write_ccdf_csv, write_ccdf_parquet
    from harqdvp.exports.detcom import write_detcom
    from harqdvp.exports.netem import write_netem

    path = options.export
    if not delays.weights.any():
        raise InputError(f"no packet arrives, so there are no delays to write to {path}")
    writers = (write_netem, write_detcom, write_ccdf_csv, write_ccdf_parquet)
    words, *commands = writers[_SUFFIXES.index(path.suffix.lower())](path, delays.compact())
    quantity = "round trips" if delays.is_round_trip else "delays"
    text = " ".join(filter(None, (f"Wrote the {quantity} {source} to {path}.", note, words)))
    file = sys.stdout if options.format == "table" else sys.stderr
    print("", paragraph(text), *commands, sep="\n", file=file)
