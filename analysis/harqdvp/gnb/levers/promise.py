"""What the stacks share of the levers that trade capacity or battery for reliability."""

from collections.abc import Iterable

from harqdvp.gnb.cell import GnbCell
from harqdvp.gnb.levers.lever import Lever, Settings, value_of
from harqdvp.gnb.stacks.mac_values import BLER_TARGETS

BLER, ATTEMPTS, TARGET_SNR = "the BLER target", "the HARQ attempts", "the target SNR"
MORE_RBS = "each packet takes more RBs, so the cell carries less"
LATE_ATTEMPTS = "a failing transport block holds RBs and a HARQ process for longer"
BATTERY = "a UE that never sleeps drains its battery"
LOUDER = "UEs use more battery and disturb other cells more, and your licence may limit the power"
_HIGHEST_MCS, _ATTEMPTS, _FULL_POWER_DBM = (20, 14, 9, 5, 2, 0), (4, 6, 8), 23
_SR_KEYS = ("pucch.sr_period_ms", "sr_period")


def offered(name: str, options: Iterable[Settings], note: str) -> list[Lever]:
    """No lever, if the file is already past all of its options."""
    listed = list(options)
    return [Lever(name, listed, note)] * bool(listed)


def mildest_first(cell: GnbCell, lever: Lever) -> Lever:
    """Of SR periods the shorter ones, from the file's down. A longer one admits more UEs."""
    key = next((key for key in _SR_KEYS if lever.options and key in lever.options[0]), None)
    if key is None:
        return lever
    now = value_of(cell, key)
    options = sorted(lever.options, key=lambda each: (each[key] > now, abs(each[key] - now)))
    return lever._replace(options=options)


def lower_mcs(cell: GnbCell, direction: str, key: str, key_of_lowest: str = "") -> list[Lever]:
    """The lowest MCS goes down with the highest, where it would be above that."""
    lowest = value_of(cell, key_of_lowest) if key_of_lowest else 0
    options = (
        {key: mcs} | ({key_of_lowest: mcs} if lowest > mcs else {})
        for mcs in _HIGHEST_MCS
        if mcs < cell.values_for(direction)["max_mcs"]
    )
    return offered("the highest MCS", options, MORE_RBS)


def lower_blers(now: float, *factors: float) -> list[float]:
    """
    >>> lower_blers(0.01, 10, 100), lower_blers(0.0005, 10, 100)
    ([0.001, 0.0001], [0.0001])
    """
    blers = {max(round(now / factor, 6), BLER_TARGETS[0]) for factor in factors}
    return sorted((bler for bler in blers if bler < now), reverse=True)


def more_attempts(cell: GnbCell, direction: str, key: str, less: int = 0) -> list[Lever]:
    """`less` is 1 for a key that counts retransmissions."""
    now = cell.values_for(direction)["attempts"]
    return offered(ATTEMPTS, ({key: n - less} for n in _ATTEMPTS if n > now), LATE_ATTEMPTS)


def full_power(cell: GnbCell, *keys: str) -> list[Lever]:
    limits = {key: dbm for key in keys if (dbm := value_of(cell, key)) is not None}
    raised = {key: _FULL_POWER_DBM for key, dbm in limits.items() if dbm < _FULL_POWER_DBM}
    return offered("the UEs' highest power", [raised] * bool(raised), LOUDER)
