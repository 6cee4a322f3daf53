"""The columns of OpenAirInterface's link simulators, for each round.

LTE's write err0 and trials0. NR's write n_errors_0, with both in one value, as 100/1000.
"""

import re

from harqdvp.readers.sheets.sheet import Sheet
from harqdvp.support.errors import InputError

_COUNT = re.compile(r"(err|errors|n_errors|trials|round_trials)_?(\d{1,3})")
OTHER_COLUMN = re.compile(
    r"tbs|rate|dci_err|false_positive|(?:errors_scrambling|channel_bler|channel_ber)_\d+|avg_round"
    r"|eff_rate|eff_throughput|dmrs_pusch_delay_estimation.*|max|average"
)


def has_rounds(names: list[str]) -> bool:
    kinds = {"trials" in m[1] for name in names if (m := _COUNT.fullmatch(name))}
    return len(kinds) == 2 or "n_errors_0" in names


def round_columns(sheet: Sheet) -> dict[int, tuple[int, ...]]:
    """For each attempt, from 1, the columns of its trials and of its errors, or the one of both."""
    found = [(at, m) for at, name in enumerate(sheet.names) if (m := _COUNT.fullmatch(name))]
    trials = {int(m[2]): (at,) for at, m in found if "trials" in m[1]}
    errors = {int(m[2]): at for at, m in found if "trials" not in m[1]}
    first, rounds = min(errors), sorted(trials or errors)
    if first > 1 or not rounds == sorted(errors) == list(range(first, first + len(rounds))):
        raise InputError(f"{sheet.path}: each round from 0 needs both columns, as err0 and trials0")
    return {number - first + 1: (*trials.get(number, ()), errors[number]) for number in rounds}
