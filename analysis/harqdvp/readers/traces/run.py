"""Error rates, delays and timing from one run's text traces."""

from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from harqdvp.readers.delays.measured import MeasuredDelays, RunEnd
from harqdvp.readers.options import ReadOptions, warn
from harqdvp.readers.traces.counts import Tally, count_blocks, count_received, count_sent
from harqdvp.readers.traces.files import TraceFiles, find_trace_files, lte_direction
from harqdvp.readers.traces.notices import misfits, why_missing
from harqdvp.readers.traces.timing import Timing
from harqdvp.support.arrays import Floats, Ints
from harqdvp.support.errors import InputError
from harqdvp.support.notices import Notice


@dataclass(frozen=True, eq=False)
class RunData:
    attempts: Ints | None  # [batch, attempt, (transmissions, failures)]
    delays: MeasuredDelays | None
    timing: Timing | None = None
    assumed: list[str] = field(default_factory=list)  # of the error rates


def _attempts(blocks: Tally) -> Ints:
    counts = blocks.batches.counts.reshape(len(blocks.batches.counts), -1, 2)
    counts = counts[:, : np.flatnonzero(counts.any(axis=(0, 2)))[-1] + 1]
    return np.stack([counts.sum(axis=2), counts[..., 1]], axis=2)


def _nearest(times: Floats, among: Floats) -> Floats:
    """A time less a delay is rounded twice, so take the sending time that it stands for."""
    among = np.unique(among)
    return np.asarray(among[np.searchsorted((among[1:] + among[:-1]) / 2, times)])


def _delays(sent: Tally, received: Tally, end_s: float) -> MeasuredDelays:
    counts = received.batches.counts
    order = np.argsort(received.delays_us)
    # Rounded times can put a packet's two rows in neighbouring batches; losses never go negative.
    missing = np.cumsum(sent.batches.counts[:, 0] - counts.sum(axis=1))
    lost_so_far = np.minimum.accumulate(missing[::-1])[::-1].clip(0)
    span_s = float(sent.recent_s.max()) - sent.batches.start_s
    return MeasuredDelays(
        received.delays_us[order] / 1e3,
        counts[:, order],
        np.diff(lost_so_far, prepend=0),
        packets_per_s=(sent.total / len(sent.ues) - 1) / span_s if span_s > 0 else None,
        run_end=RunEnd(end_s, sent.recent_s, _nearest(received.recent_s, sent.recent_s)),
    )


def _count(
    files: TraceFiles, wanted: ReadOptions
) -> tuple[Tally | None, Tally | None, Tally | None]:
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


def read_traces(path: Path, wanted: ReadOptions, expects_floor: bool = False) -> RunData:
    """Warns with HarqDvpWarning of what is missing, and of what does not fit the model."""
    files = find_trace_files(path, wanted.direction, wanted.tag)
    blocks, sent, received = _count(files, wanted)
    end_s = max((tally.end_s for tally in (blocks, sent, received) if tally), default=0)
    notes = []
    if files.phy and (held := lte_direction(files.phy)) not in (None, wanted.direction):
        text = f"{files.phy.name} is of the direction {held}, and its error rates are given"
        notes.append(Notice("ambiguous-input", text))
    if blocks and blocks.left_out:
        text = (
            f"{blocks.left_out:,} retransmissions came after their transport block was decoded, "
            "as when the mmWave module sends two attempts for one failure, and are left out"
        )
        notes.append(Notice("data-left-out", text))
    if sent and sent.left_out:
        text = f"{sent.left_out:,} packets of signalling (LCID 0 to 2) are left out"
        notes.append(Notice("data-left-out", text))
    if wanted.cell and blocks and sent and blocks.cells != sent.cells and len(sent.cells) > 1:
        text = "PHY and PDCP number the cells differently; check which cell each file gave"
        notes.append(Notice("ambiguous-input", text))
    if not (blocks and blocks.total):
        text = why_missing("PER", files.phy, blocks, wanted, "RxPacketTrace.txt")
        notes.append(Notice("missing-data", text))
        blocks = None
    if not (sent and sent.total):
        pair = "pair of PDCP files, of the packets sent and those received"
        if path.is_dir() and any(path.glob(f"{wanted.direction.capitalize()}PdcpStats*.txt")):
            pair += "; a file of means over intervals, or of arrivals alone, gives none"
        text = why_missing("measured DVP", files.sent, sent, wanted, pair)
        notes.append(Notice("missing-data", text))
        sent = None
    if blocks is None and sent is None:
        raise InputError(f"{path}: {'; '.join(note.text for note in notes)}")
    if sent and received and received.total > sent.total:
        raise InputError(
            f"{files.received} has {received.total:,} packets, but {files.sent} has only "
            f"{sent.total:,}; they are from different runs, or one is cut short"
        )
    if wanted.mcs and sent:
        notes.append(Notice("not-used", "PDCP rows have no MCS, so the DVP is that of all packets"))
    if files.received and "rlc" in files.received.name.lower():
        text = "these are RLC's PDUs, which may be parts of packets; PDCP's files have packets"
        notes.append(Notice("ambiguous-input", text))
    timing = blocks.sample.timing() if blocks else None
    for note in (*notes, *misfits(blocks, sent, received, timing, expects_floor)):
        warn(path, note.code, note.text)
    return RunData(
        _attempts(blocks) if blocks else None,
        _delays(sent, received, end_s) if sent and received else None,
        timing,
    )
