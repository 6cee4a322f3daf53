"""What a run's traces lack, and where they do not fit the model."""

from collections.abc import Iterable, Iterator
from pathlib import Path

from harqdvp.readers.options import ReadOptions, option
from harqdvp.readers.traces.counts import Tally
from harqdvp.readers.traces.timing import Timing
from harqdvp.support.notices import Notice

_STANDING_GRANT_SLOTS = 2.5  # No packet that finds a grant waiting takes longer than this.
_LISTED = 12


def _listed(numbers: Iterable[int]) -> str:
    ordered = sorted(set(numbers))
    return ", ".join(map(str, ordered[:_LISTED])) + ", ..." * (len(ordered) > _LISTED)


def _how_to_select(ues: set[int]) -> str:
    """A UE is a cell and an RNTI."""
    cells, rntis = {ue >> 16 for ue in ues}, {ue & 0xFFFF for ue in ues}
    choices = [f"{option('cell')} from the cells {_listed(cells)}"] * (len(cells) > 1)
    return " and ".join(choices + [f"{option('rnti')} from {_listed(rntis)}"] * (len(rntis) > 1))


def why_missing(
    what: str, path: Path | None, tally: Tally | None, wanted: ReadOptions, name: str
) -> str:
    if path is None or tally is None:
        return f"no {what}: there is no {name}"
    if not tally.cells:
        return (
            f"no {what}: {path.name} has no {'uplink' if wanted.direction == 'ul' else 'downlink'}"
            " rows"
        )
    held = (
        f"the cells {_listed(tally.cells)} and the RNTIs {_listed(tally.rntis)}, up to"
        f" {tally.end_s:g} s"
    )
    return f"no {what}: no row of {path.name} is selected; it has {held}"


def misfits(
    blocks: Tally | None,
    sent: Tally | None,
    received: Tally | None,
    timing: Timing | None,
    expects_floor: bool,
) -> Iterator[Notice]:
    ues = max((tally.ues for tally in (sent, blocks) if tally), key=len)
    if len(ues) > 1:
        yield (
            Notice(
                "pooled",
                f"several UEs: {len(ues)} are pooled, and the model has one; select with"
                f" {_how_to_select(ues)}",
            )
        )
    if blocks and len(blocks.mcs) > 1:
        yield Notice(
            "not-modelled",
            f"adaptive MCS: from {min(blocks.mcs)} to {max(blocks.mcs)}, and the model's is fixed",
        )
    if not (sent and received and received.total):
        return
    first_attempts = blocks.batches.counts[:, :2].sum() if blocks else 0
    if blocks and (first_attempts > 1.1 * sent.total or max(blocks.sizes) < min(sent.sizes)):
        yield (
            Notice(
                "not-modelled",
                f"split packets or empty grants: {first_attempts:,} new transport blocks carried "
                f"{sent.total:,} packets, and the model has one for each",
            )
        )
    if expects_floor:
        return
    shortest_ms = received.delays_us.min() / 1e3
    if shortest_ms > _STANDING_GRANT_SLOTS * ((timing and timing.slot_ms) or 1):
        yield (
            Notice(
                "not-modelled",
                f"delay floor: no packet took less than {shortest_ms:g} ms, as with scheduling "
                "requests, and the model has pre-scheduling",
            )
        )
