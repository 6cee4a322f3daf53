"""The tables for people: CSV, and a page for the report."""

import html
import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from harqdvp.store.parquet import without_unused_parameters
from harqdvp.support.atomic import write_text
from harqdvp.support.csv_text import to_csv
from harqdvp.system.point import POINT_COLUMNS, STANDING_GRANT

_MOST_HTML_ROWS = 2500
_STYLE = """body { font: 14px sans-serif; margin: 2em } table { border-collapse: collapse }
th, td { padding: 2px 10px; text-align: right; border: 0; border-bottom: 1px solid #ddd }"""


def _for_people(table: pd.DataFrame) -> pd.DataFrame:
    """Where the UE has no standing grant, that default names no scenario that was run."""
    if {"scenario", "access"} <= set(table):
        is_default = (table["scenario"] == STANDING_GRANT) & (table["access"] != "standing")
        table = table.assign(scenario=table["scenario"].mask(is_default))
    return without_unused_parameters(table)


def write_csv(path: Path, table: pd.DataFrame, arguments: list[str] | None = None) -> None:
    """`arguments` are the columns that a program's table has in place of a point's."""
    table = _for_people(table) if arguments is None else table
    rows = table.astype(object).where(table.notna(), None).itertuples(index=False)
    write_text(path, "\N{BYTE ORDER MARK}" + to_csv(list(table.columns), rows))


def _html_table(table: pd.DataFrame, arguments: list[str] | None) -> str:
    table = _for_people(table) if arguments is None else table
    fixed = [
        name
        for name in (*(POINT_COLUMNS if arguments is None else arguments), "simulator")
        if name in table and table[name].nunique() == 1 and table[name].notna().all()
    ]
    note = ", ".join(f"{name} = {table[name].iloc[0]}" for name in fixed)
    if len(table) > _MOST_HTML_ROWS:
        note += f" (the first {_MOST_HTML_ROWS:,} of {len(table):,} rows)"
    shown = table.drop(columns=fixed).head(_MOST_HTML_ROWS)
    shown = shown.astype(object).where(shown.notna(), "")
    body = shown.to_html(index=False, border=0, float_format=lambda value: f"{value:.4g}")
    return f"<p>{html.escape(note)}</p>{body}"


def write_page(
    path: Path,
    title: str,
    tables: Mapping[str, pd.DataFrame],
    provenance: Mapping[str, Any],
    arguments: list[str] | None = None,
) -> None:
    parts = [
        f'<!doctype html><meta charset="utf-8"><title>{html.escape(title)}</title>',
        f"<style>{_STYLE}</style><h1>{html.escape(title)}</h1>",
        "<details><summary>Provenance: versions, hashes and the experiment</summary><pre>",
        f"{html.escape(json.dumps(provenance, indent=2, ensure_ascii=False))}</pre></details>",
        *(
            f"<h2>{name}</h2>{_html_table(table, arguments)}"
            for name, table in tables.items()
            if len(table)
        ),
    ]
    write_text(path, "\n".join(parts))
