"""Error rates and delays from a folder of 5G-LENA text traces, with what to beware of."""

import warnings
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from harqdvp.readers.traces.counts import (
    DELAY_GRID_US,
    Filter,
    Tally,
    count_blocks,
    count_received,
    count_sent,
)
from harqdvp.readers.traces.files import TraceFiles, find_trace_files
from harqdvp.support.arrays import Floats, Ints
from harqdvp.support.errors import HarqDvpWarning, InputError

_STANDING_GRANT_SLOTS = 2.5  # No packet that finds a grant waiting takes longer than this.


@dataclass(frozen=True, eq=False)
class TraceDelays:
    delays_ms: Floats
    received: Ints  # by batch and delay
    lost: Ints  # by batch
    sent: int
    packets_per_s: float  # of one UE


@dataclass(frozen=True, eq=False)
class TraceData:
    attempts: Ints | None  # [batch, attempt, (transmissions, failures)]
    delays: TraceDelays | None


def _attempts(blocks: Tally) -> Ints:
    counts = blocks.batches.counts.reshape(len(blocks.batches.counts), -1, 2)
    counts = counts[:, : np.flatnonzero(counts.any(axis=(0, 2)))[-1] + 1]
    return np.stack([counts.sum(axis=2), counts[..., 1]], axis=2)


def _delays(sent: Tally, received: Tally) -> TraceDelays:
    counts = received.batches.counts
    seen = np.flatnonzero(counts.any(axis=0))
    # Rounded times can put a packet's two rows in neighbouring batches; losses never go negative.
    missing = np.cumsum(sent.batches.counts[:, 0] - counts.sum(axis=1))
    lost_so_far = np.minimum.accumulate(missing[::-1])[::-1].clip(0)
    span_s = max(float(sent.recent_s.max()) - sent.batches.start_s, 1e-9)
    rate = (sent.total / len(sent.ues) - 1) / span_s
    return TraceDelays(
        DELAY_GRID_US[seen] / 1e3,
        counts[:, seen],
        np.diff(lost_so_far, prepend=0),
        sent.total,
        rate,
    )


def _misfits(blocks: Tally | None, sent: Tally | None, received: Tally | None) -> Iterator[str]:
    ues = max(len(tally.ues) for tally in (blocks, sent) if tally)
    if ues > 1:
        yield f"several UEs: {ues} are pooled, and the model has one; select one by its RNTI"
    if blocks and len(blocks.mcs) > 1:
        yield f"adaptive MCS: from {min(blocks.mcs)} to {max(blocks.mcs)}, and the model's is fixed"
    if not (sent and received and received.total):
        return
    first_attempts = blocks.batches.counts[:, :2].sum() if blocks else 0
    if blocks and (first_attempts > 1.1 * sent.total or max(blocks.sizes) < min(sent.sizes)):
        yield (
            f"split packets or empty grants: {first_attempts:,} new blocks carried "
            f"{sent.total:,} packets, and the model has one for each"
        )
    delays_s = DELAY_GRID_US[received.batches.counts.any(axis=0)] / 1e6
    slot_s = 1e-3 / 2 ** (blocks.last_slot.bit_length() if blocks else 0)
    if delays_s[0] > _STANDING_GRANT_SLOTS * slot_s:
        yield (
            f"delay floor: no packet took less than {delays_s[0] * 1e3:g} ms, as with scheduling "
            "requests, and the model has a standing grant"
        )
    cutoff_s = max(sent.end_s, received.end_s) - delays_s[-1]
    unanswered = np.sum(sent.recent_s >= cutoff_s) - np.sum(received.recent_s >= cutoff_s)
    if (in_flight := min(unanswered, sent.total - received.total)) > 0:
        yield f"{in_flight} packets may have been in flight at the end; they count as lost"


def _why_missing(what: str, path: Path | None, tally: Tally | None, link: str, name: str) -> str:
    if path is None or tally is None:
        return f"no {what}: there is no {name}"
    if not tally.cells:
        return f"no {what}: {path.name} has no {link} rows"
    cells = ", ".join(map(str, sorted(tally.cells)))
    return f"no {what}: no row of {path.name} is selected (its cells are {cells})"


def _count(files: TraceFiles, wanted: Filter) -> tuple[Tally | None, Tally | None, Tally | None]:
    blocks = count_blocks(files.phy, wanted) if files.phy else None
    if not (files.sent and files.received):
        return blocks, None, None
    sent = count_sent(files.sent, wanted)
    # PHY and PDCP can number one cell differently.
    if wanted.cell and files.phy and blocks and len(blocks.cells) == len(sent.cells) == 1:
        if blocks.total and not sent.total:
            wanted = replace(wanted, cell=None)
            sent = count_sent(files.sent, wanted)
        elif sent.total and not blocks.total:
            blocks = count_blocks(files.phy, replace(wanted, cell=None))
    return blocks, sent, count_received(files.received, wanted, sent)


def read_traces(folder: Path, wanted: Filter, tag: str | None = None) -> TraceData:
    """Warns with HarqDvpWarning of what is missing, and of what does not fit the model."""
    files = find_trace_files(folder, wanted.direction, tag)
    blocks, sent, received = _count(files, wanted)
    link = "uplink" if wanted.direction == "ul" else "downlink"
    notes = []
    if wanted.cell and blocks and sent and blocks.cells != sent.cells and len(sent.cells) > 1:
        notes.append("PHY and PDCP number the cells differently; check which cell each file gave")
    if not (blocks and blocks.total):
        notes.append(_why_missing("PER", files.phy, blocks, link, "RxPacketTrace.txt"))
        blocks = None
    if not (sent and sent.total):
        notes.append(_why_missing("measured DVP", files.sent, sent, link, "pair of PDCP files"))
        sent = None
    if blocks is None and sent is None:
        raise InputError(f"{folder}: {'; '.join(notes)}")
    if sent and received and received.total > sent.total:
        raise InputError(
            f"{files.received} has {received.total:,} packets, but {files.sent} has only "
            f"{sent.total:,}; they are from different runs, or one is cut short"
        )
    if wanted.mcs and sent:
        notes.append("PDCP rows have no MCS, so the DVP is that of all packets")
    for note in (*notes, *_misfits(blocks, sent, received)):
        warnings.warn(f"{folder}: {note}", HarqDvpWarning, stacklevel=2)
    return TraceData(
        _attempts(blocks) if blocks else None,
        _delays(sent, received) if sent and received else None,
    )
