"""The columns of OpenAirInterface's link simulators: err0, trials0, err1, ... for each round."""

import re

from harqdvp.readers.sheets.sheet import Sheet
from harqdvp.support.errors import InputError

_COUNT = re.compile(r"(err|errors|n_errors|trials|round_trials)_?(\d{1,3})")
OTHER_COLUMNS = {"tbs", "rate", "dci_err"}


def has_rounds(names: list[str]) -> bool:
    return len({"trials" in m[1] for name in names if (m := _COUNT.fullmatch(name))}) == 2


def round_columns(sheet: Sheet) -> dict[int, tuple[int, int]]:
    """For each attempt, from 1, the columns of its trials and of its errors."""
    found = [(at, m) for at, name in enumerate(sheet.names) if (m := _COUNT.fullmatch(name))]
    trials = {int(m[2]): at for at, m in found if "trials" in m[1]}
    errors = {int(m[2]): at for at, m in found if "trials" not in m[1]}
    first = min(trials)
    if first > 1 or not sorted(trials) == sorted(errors) == list(range(first, first + len(trials))):
        raise InputError(f"{sheet.path}: each round from 0 needs both columns, as err0 and trials0")
    return {number - first + 1: (trials[number], errors[number]) for number in sorted(trials)}
