"""Our Parquet files: checksummed, with a format version and provenance in their metadata.

Format 1 has the point's first ten parameters. Format 2 adds a column for each later parameter
that is away from its default, and lists those in the metadata.
"""

import json
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pyarrow as pa
import pyarrow.parquet as pq

from harqdvp.support.atomic import replacing
from harqdvp.support.errors import InputError, NewerFormatError
from harqdvp.support.version import __version__
from harqdvp.system.point import LATER_COLUMNS, PARAMETERS

if TYPE_CHECKING:
    import pandas as pd

FORMAT_VERSION = 2
_KEY = b"harqdvp"


def _stamp(columns: Sequence[str], provenance: Mapping[str, Any]) -> dict[bytes, str]:
    stamp: dict[str, Any] = {"format_version": 1, "harqdvp": __version__, "provenance": provenance}
    if later := [name for name in columns if name in LATER_COLUMNS]:
        stamp |= {"format_version": FORMAT_VERSION, "parameters": later}
    return {_KEY: json.dumps(stamp, sort_keys=True)}


@contextmanager
def table_writer(
    path: Path,
    schema: pa.Schema,
    provenance: Mapping[str, Any],
    of_points: bool = True,
    **options: Any,
) -> Iterator[pq.ParquetWriter]:
    """The file appears when the block ends without an error.

    A program's table is not `of_points`: a column `numerology` is then the program's, not ours.
    """
    refuse_if_newer(path)
    stamped = schema.with_metadata(_stamp(schema.names if of_points else (), provenance))
    options |= {"compression": "zstd", "write_page_checksum": True}
    with replacing(path) as temporary, pq.ParquetWriter(temporary, stamped, **options) as writer:
        yield writer


def without_unused_parameters(table: "pd.DataFrame") -> "pd.DataFrame":
    unused = [n for n in LATER_COLUMNS if n in table and (table[n] == PARAMETERS[n].default).all()]
    return table.drop(columns=unused)


def write_table(
    path: Path, table: "pd.DataFrame | pa.Table", provenance: Mapping[str, Any], **options: Any
) -> None:
    if not isinstance(table, pa.Table):
        table = pa.Table.from_pandas(without_unused_parameters(table), preserve_index=False)
    with table_writer(path, table.schema, provenance, **options) as writer:
        writer.write_table(table)


def _require_known_format(path: Path, stamp: Mapping[str, Any]) -> None:
    origin = f"{path} has format {stamp['format_version']}, from harqdvp {stamp['harqdvp']}"
    remedy = "It is left as it is; upgrade harqdvp to use it."
    if stamp["format_version"] > FORMAT_VERSION:
        raise NewerFormatError(f"{origin}; this version reads up to {FORMAT_VERSION}. {remedy}")
    if unknown := set(stamp.get("parameters", ())) - set(PARAMETERS):
        raise NewerFormatError(f"{origin}, with the unknown parameter {min(unknown)}. {remedy}")


@contextmanager
def opened(path: Path) -> Iterator[tuple[pq.ParquetFile, dict[str, Any]]]:
    """The file and its provenance. Damage that is met within the block gets a message too."""
    if not path.is_file():
        raise InputError(f"{path} is missing")
    try:
        with pq.ParquetFile(path, page_checksum_verification=True) as file:
            stamp = json.loads(file.schema_arrow.metadata[_KEY])
            _require_known_format(path, stamp)
            yield file, stamp["provenance"]
    except InputError:
        raise
    except (OSError, pa.ArrowException, ValueError, KeyError, TypeError) as error:
        raise InputError(f"{path} is damaged, or was not written by harqdvp: {error}") from error


def refuse_if_newer(path: Path) -> None:
    """Call it before a file is replaced or deleted. A missing or damaged one passes."""
    try:
        with opened(path):
            pass
    except NewerFormatError:
        raise
    except InputError:
        pass


def read_table(path: Path, of_points: bool = True) -> tuple["pd.DataFrame", dict[str, Any]]:
    """The table and its provenance. A table of points gets a column for every parameter."""
    with opened(path) as (file, provenance):
        table = file.read(use_threads=False).to_pandas()
    if of_points and "scenario" in table:
        table = table.assign(**{n: PARAMETERS[n].default for n in LATER_COLUMNS if n not in table})
    return table, provenance


def count_rows(path: Path) -> int:
    with opened(path) as (file, _):
        return int(file.metadata.num_rows)
