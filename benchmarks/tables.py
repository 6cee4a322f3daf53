"""Writing the tables of docs/validation.md, each between `<!-- name -->` and `<!-- /name -->`."""

from collections.abc import Iterable
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from harqdvp.support.atomic import write_text

PAGE = Path(__file__).parents[1] / "docs/validation.md"


def write_table(name: str, rows: Iterable[Iterable[object]], page: Path = PAGE) -> None:
    """The first row is the header."""
    header, *body = ([str(cell).replace("|", r"\|") for cell in row] for row in rows)
    if not body or any(len(row) != len(header) for row in body):
        raise ValueError(f"the table {name} needs rows of {len(header)} cells, as its header has")
    table = "".join(f"|{'|'.join(row)}|\n" for row in (header, ["-"] * len(header), *body))
    print(table, flush=True)
    opening, closing = f"<!-- {name} -->", f"<!-- /{name} -->"
    before, _, rest = page.read_text(encoding="utf-8").partition(opening)
    _, found, after = rest.partition(closing)
    if not found:
        raise ValueError(f"{page} has no {opening} followed by {closing}")
    # Without the empty lines, some renderers take the markers for rows.
    write_text(page, f"{before}{opening}\n\n{table}\n{closing}{after}")


def rounded(value: float) -> str:
    """Two significant digits, and three just above 1, where most ratios lie."""
    if value < 0.01:
        return np.format_float_scientific(value, 1, unique=False, exp_digits=1)
    if value >= 10:
        return f"{float(f'{value:.2g}'):,.0f}"
    return f"{value:.{3 if value < 0.1 else 2 if value < 2 else 1}f}"


def spread(ratios: ArrayLike) -> list[str]:
    """The lowest, the median and the highest."""
    return [rounded(value) for value in np.quantile(ratios, [0, 0.5, 1])]
