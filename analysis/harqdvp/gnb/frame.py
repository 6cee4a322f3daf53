"""A cell's frame: 3GPP's TDD patterns (TS 38.213, 11.1) as letters, and its band and carrier."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import NamedTuple

from harqdvp.gnb.facts import Facts
from harqdvp.gnb.lookup import Found, Section
from harqdvp.support.errors import InputError
from harqdvp.system.frame.symbols import SYMBOLS
from harqdvp.system.frame.tdd import MAX_SLOTS
from harqdvp.system.parameters.parts import DECLARED
from harqdvp.system.phy.carrier import carrier_blocks
from harqdvp.system.point import Point

NUMEROLOGY_BY_KHZ = {15: 0, 30: 1, 60: 2, 120: 3}
_BANDWIDTHS_MHZ = (3, *range(5, 101, 5), 200, 400)
LAST_ARFCN = 3_279_165
# TS 38.101-1 and -2, Table 5.2-1, and TS 38.101-5 for the satellites' bands.
_TDD_BANDS = {34, 38, 39, 40, 41, 46, 47, 48, 50, 51, 53, 54, 77, 78, 79, 90, 96, 101, 102, 104}
_TDD_BANDS |= set(range(257, 264))
_ONE_WAY_BANDS = {29, 67, 75, 76, 80, 81, 82, 83, 84, 86, 89, 95, 97, 98, 99}
_TDD_MHZ = ((1427, 1517), (1880.1, 1920), (2010, 2025), (2300, 2400), (2483.5, 2690), (3300, 1e5))
_FDD_AMONG_THEM_MHZ = ((2350, 2360), (2620, 2690))  # n30 and n7, on the raster of 100 kHz


class Counts(NamedTuple):
    down_slots: Found
    down_symbols: Found
    up_slots: Found
    up_symbols: Found


class Pattern(NamedTuple):
    period: Found
    slots: float  # of the period, at the cell's numerology
    counts: Counts
    scale: float = 1  # the cell's slots in one of the pattern's reference numerology


def pattern_counts(section: Section, defaults: Mapping[str, object]) -> Counts:
    """`defaults` has the stack's keys, in the order of Counts."""
    keys = zip(defaults.items(), (MAX_SLOTS, SYMBOLS - 1) * 2, strict=True)
    return Counts(*(section.whole(key, default, 0, high) for (key, default), high in keys))


def _slots_of(pattern: Pattern) -> list[tuple[int, int]]:
    """The downlink and the uplink symbols of each."""
    settings = (pattern.period, *pattern.counts)
    blamed = next((each for each in settings if each.place), pattern.period)
    if pattern.slots != int(pattern.slots) or pattern.scale < 1:
        raise pattern.period.error("is not a whole number of slots at this subcarrier spacing")
    slots, counts = int(pattern.slots), [each.value for each in pattern.counts]
    down, up = (int(pattern.scale * (SYMBOLS * n + rest)) for n, rest in (counts[:2], counts[2:]))
    if down + up > SYMBOLS * slots:
        raise blamed.error(
            f"does not fit: a TDD period of {slots} slots cannot hold {counts[0]} slots and"
            f" {counts[1]} symbols of downlink, and {counts[2]} slots and {counts[3]} symbols of"
            " uplink" + ", the stack's defaults among them" * (not all(s.place for s in settings))
        )

    def share(symbols: int, slots_before: int) -> int:
        return min(max(symbols - SYMBOLS * slots_before, 0), SYMBOLS)

    return [(share(down, slot), share(up, slots - 1 - slot)) for slot in range(slots)]


def add_patterns(facts: Facts, patterns: Sequence[Pattern], no_uplink_in_s: str = "") -> None:
    """`no_uplink_in_s` is the reason, for a stack that sends none there."""
    slots = [slot for pattern in patterns for slot in _slots_of(pattern)]
    letters = "".join(
        "D" if down == SYMBOLS else "U" if up == SYMBOLS else "S" for down, up in slots
    )
    period = patterns[0].period
    if len(letters) > MAX_SLOTS:
        raise period.error(
            f"gives a pattern of {len(letters)} slots, past the limit of {MAX_SLOTS}"
        )
    if not any(down > 1 for down, _ in slots):
        raise patterns[0].counts.down_slots.error("leaves the pattern with no downlink")
    if not any(up > (SYMBOLS - 1 if no_uplink_in_s else 1) for _, up in slots):
        raise patterns[0].counts.up_slots.error("leaves the pattern with no uplink")
    facts.add(
        "tdd",
        letters,
        *(s for p in patterns for s in (p.period, p.counts.down_slots, p.counts.up_slots)),
    )
    special = [slot for slot, letter in zip(slots, letters, strict=True) if letter == "S"]
    if not special:
        return
    why = no_uplink_in_s * any(up for _, up in special)
    splits = {(down, 0 if no_uplink_in_s else up) for down, up in special}
    down, up = map(min, zip(*splits, strict=True))
    settings = [each for p in patterns for each in (p.counts.down_symbols, p.counts.up_symbols)]
    if len(splits) > 1:
        why = "the S slots differ, and the models have one kind: each gets what all of them have"
    add = facts.assume if len(splits) > 1 else facts.add
    add("special_symbols", f"{down}:{SYMBOLS - down - up}:{up}", *settings, why=why)


def add_fdd(facts: Facts, band: Found) -> None:
    facts.add("tdd", "F", band, why="the band is FDD")


def is_tdd_band(band: Found) -> bool:
    if band.value in _ONE_WAY_BANDS:
        raise band.error(f"is n{band.value}, which has only one direction")
    return band.value in _TDD_BANDS


def mhz_of(arfcn: int) -> float:
    """TS 38.104, 5.4.2.1.

    >>> mhz_of(368500), mhz_of(632628), mhz_of(2079167)
    (1842.5, 3489.42, 28000.08)
    """
    if arfcn < 600_000:
        return arfcn * 5 / 1000
    if arfcn < 2_016_667:
        return (3_000_000 + (arfcn - 600_000) * 15) / 1000
    return (24_250_080 + (arfcn - 2_016_667) * 60) / 1000


def is_tdd_arfcn(arfcn: int) -> bool:
    """Where bands overlap, as the one with the lowest number is."""
    mhz = mhz_of(arfcn)
    if arfcn % 20 == 0 and any(low <= mhz <= high for low, high in _FDD_AMONG_THEM_MHZ):
        return False
    return any(low <= mhz <= high for low, high in _TDD_MHZ)


def add_frequency(facts: Facts, arfcn: Found, above_mhz: float = 0) -> None:
    ghz = round((mhz_of(arfcn.value) + above_mhz) / 1000, 6)
    if DECLARED["carrier_ghz"].allowed.holds(ghz):
        facts.add("carrier_ghz", ghz, arfcn, why="the downlink's centre")


def _blocks_in(facts: Facts, bandwidth_mhz: float) -> int:
    known = facts.values("dl")
    carrier = {name: known[name] for name in ("numerology", "carrier_ghz") if name in known}
    return carrier_blocks(Point(bandwidth_mhz=bandwidth_mhz, **carrier))


def add_blocks(facts: Facts, up: Found, down: Found) -> None:
    """After the numerology and the frequency. A carrier that 3GPP lists also has a bandwidth."""
    for direction, blocks in (("ul", up if up.place else down), ("dl", down)):
        for bandwidth_mhz in _BANDWIDTHS_MHZ:
            with suppress(InputError):
                if _blocks_in(facts, bandwidth_mhz) == blocks.value:
                    facts.add("bandwidth_mhz", bandwidth_mhz, blocks, only=direction)
        facts.add_count("carrier_rb", blocks.value, blocks, only=direction)


def add_bandwidth(facts: Facts, bandwidth: Found) -> None:
    """After the numerology and the frequency."""
    try:
        blocks = _blocks_in(facts, bandwidth.value)
    except InputError as error:
        raise bandwidth.error(f"gives no carrier of NR: {error}") from None
    facts.take("bandwidth_mhz", bandwidth)
    facts.add("carrier_rb", blocks, bandwidth)
