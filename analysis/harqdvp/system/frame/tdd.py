"""TDD patterns: D for downlink, U for uplink, S for the switch between them, F for flexible."""

import itertools
import math
import re

from harqdvp.support.errors import InputError

MAX_SLOTS = 160
DATA_SLOTS = {"ul": "UF", "dl": "DSF"}
DOWNLINK_CONTROL, UPLINK_CONTROL = "DSF", "SUF"
is_pattern = re.compile(rf"[DSUF]{{1,{MAX_SLOTS}}}").fullmatch


def plain_pattern(text: str) -> str:
    """
    >>> plain_pattern("dl|dl|s|ul|"), plain_pattern("ddsu"), plain_pattern("7D1S2U")
    ('DDSU', 'DDSU', 'DDDDDDDSUU')
    """
    letters = re.sub(r"(?<=[DU])L|[|\s,+-]", "", text.upper())
    return re.sub(r"(?<!\d)(\d{1,3})([DSUF])", lambda run: int(run[1]) * run[2], letters)


def require_usable(pattern: str, direction: str, cs_period: int | None) -> None:
    data = DATA_SLOTS[direction]
    control, what = (
        (DOWNLINK_CONTROL, "grants") if direction == "ul" else (UPLINK_CONTROL, "feedback")
    )
    for kinds, purpose in ((data, f"{direction} data"), (control, what)):
        if not set(kinds) & set(pattern):
            raise InputError(
                f"tdd: {pattern} has no slot for {purpose}; add one of {', '.join(kinds)}"
            )
    if cs_period is None or cs_period > len(pattern):
        return
    period = math.lcm(len(pattern), cs_period)
    slots = [slot for slot in range(period) if pattern[slot % len(pattern)] in data]
    pairs = itertools.pairwise([slots[-1] - period, *slots])
    if all(before // cs_period < slot // cs_period for before, slot in pairs):
        raise InputError(
            f"tdd: with cs_period {cs_period}, every {direction} slot of {pattern} is blocked; "
            f"a cs_period above {len(pattern)} leaves some open"
        )
