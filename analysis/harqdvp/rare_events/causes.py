"""A simulated DVP by cause, from a sample of its violations, each beside the same packet alone."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from harqdvp.support.arrays import Array, Floats, Ints
from harqdvp.system import causes
from harqdvp.system.engine import mac_state_kernel as setbacks
from harqdvp.system.engine import state_kernel as records
from harqdvp.system.engine.simulator import Simulator, key_of
from harqdvp.system.frame.calendar import calendar_of, first_of
from harqdvp.system.records import DISCARDED, DROPPED

_KEPT_SAMPLES = 512
_FAR_APART = 2**30  # ticks
_EVERY_BIT = -1


def thinned(samples: Array, weights: Floats) -> tuple[Array, Floats]:
    """At most twice the samples that are kept, by systematic resampling."""
    samples, weights = samples[weights > 0], weights[weights > 0]
    if len(samples) <= 2 * _KEPT_SAMPLES:
        return samples, weights
    ends, step = np.cumsum(weights), weights.sum() / _KEPT_SAMPLES
    kept, times = np.unique(
        ends.searchsorted((np.arange(_KEPT_SAMPLES) + 0.5) * step), return_counts=True
    )
    return samples[kept], times * step


def lone_delays(
    clean_cell: Simulator, arrivals: Ints, ues: Ints, flow: int = 0, sizes: Ints | int = 0
) -> Ints:
    """With no other packet and no error, from the same ticks of the calendar."""
    period = len(clean_cell.rules.ticks)
    apart = _FAR_APART // period * period * np.arange(len(arrivals))
    fates = clean_cell.fates_of(arrivals % period + apart, ues, key_of(0), flow, sizes)
    return fates["delay"].astype(np.int64)


def _pre_scheduled(cell: Simulator) -> Simulator:
    occasions = cell.rules.occasions.copy()
    occasions["is_granted"] = np.where(occasions["tb_size"] > 0, _EVERY_BIT, 0)
    occasions["kept"] = occasions["first_configured"] = occasions["end_configured"] = 0
    rules = cell.rules._replace(
        occasions=occasions, configured=cell.rules.configured[:0], access=records.PRE_SCHEDULED
    )
    if rules.mac:
        flows, ues = rules.mac.flows.copy(), rules.mac.ues.copy()
        flows["access"] = ues["access"] = records.PRE_SCHEDULED
        rules = rules._replace(mac=rules.mac._replace(flows=flows, ues=ues))
    return replace(cell, rules=rules)


def _had(samples: Array, setback: int) -> Array:
    return np.asarray(samples["setbacks"] >> setback & 1 > 0)


def _of_errors(samples: Array, is_late_by_harq: Array) -> list[tuple[str, Array]]:
    is_discarded, is_resent = (
        samples["outcome"] == DISCARDED,
        _had(samples, setbacks.RLC_RETRANSMISSION),
    )
    is_by_harq = is_late_by_harq | _had(samples, setbacks.CONTROL_FAILURE)
    return [
        (causes.NACK_TO_ACK, (is_discarded | is_resent) & _had(samples, setbacks.MISHEARD_NACK)),
        (causes.MISSED_GRANTS, (is_discarded | is_by_harq) & _had(samples, setbacks.MISSED_GRANT)),
        (causes.DISCARDS, is_discarded),
        (causes.OVERFLOW, samples["outcome"] == DROPPED),
        (causes.RLC_RETRANSMISSIONS, is_resent),
        (causes.LINK_ADAPTATION, is_by_harq & _had(samples, setbacks.MCS_TOO_HIGH)),
        (causes.RETRANSMISSIONS, is_by_harq),
        (causes.REORDERING, _had(samples, setbacks.REORDERED)),
    ]


def _of_waits(samples: Array, has_other_ues: bool) -> list[tuple[str, Array]]:
    """The last two are of a TB that went before the packet's own, such as that with its BSR."""
    by_setback = (
        (causes.DRX, setbacks.ASLEEP),
        (causes.HARQ_PROCESSES, setbacks.NO_HARQ_PROCESS),
        (causes.GRANTS_PER_SLOT, setbacks.NO_PDCCH),
        (causes.ACKS_PER_SLOT, setbacks.NO_ACK_RESOURCE),
        (causes.SCHEDULING_ORDER, setbacks.OVERTAKEN),
        *[(causes.OTHER_UES, setbacks.FULL_CARRIER)] * has_other_ues,
        (causes.PUCCH, setbacks.NO_RB_BESIDE_PUCCH),
        (causes.TRANSMIT_POWER, setbacks.POWER_LIMITED),
        (causes.LINK_ADAPTATION, setbacks.MCS_TOO_LOW),
        (causes.MISSED_GRANTS, setbacks.MISSED_GRANT),
        (causes.LINK_ADAPTATION, setbacks.MCS_TOO_HIGH),
    )
    return [(name, _had(samples, setback)) for name, setback in by_setback]


def causes_of(
    cell: Simulator, ticks_within: int, samples: Array, weights: Floats, flow_names: Sequence[str]
) -> dict[str, float]:
    """The first that holds of a violation is its cause. No attempt fails in this cell."""
    calendar, arrivals = calendar_of(cell.link), samples["arrival"]
    packets = arrivals, samples["ue"], int(samples["flow"][0]), samples["size"]
    lone = lone_delays(cell, *packets)
    in_data, in_open = (
        first_of(marked, arrivals + calendar.to_ready)
        for marked in (calendar.is_data, calendar.is_open)
    )
    length, is_late_alone = calendar.last_tick(in_open) - in_open, lone >= ticks_within
    of_the_frame = {
        causes.GRANT_WAIT: lone_delays(_pre_scheduled(cell), *packets) < ticks_within,
        causes.DEADLINE: calendar.to_ready + length >= ticks_within,
        causes.SLOT_WAIT: in_data + length - arrivals >= ticks_within,
        causes.BLOCKED_SLOT: in_open + length - arrivals >= ticks_within,
        causes.PACKET_SIZE: is_late_alone,
    }
    found = [
        (causes.ADMISSION, _had(samples, setbacks.NOT_ADMITTED)),
        *((name, is_late_alone & holds) for name, holds in of_the_frame.items()),
        *_of_errors(samples, is_late_by_harq=lone + samples["harq_delay"] >= ticks_within),
        *_of_waits(samples, has_other_ues=cell.link.ues > 1),
    ]
    names = np.select([holds for _, holds in found], [name for name, _ in found], causes.QUEUEING)
    parts = Counter[str]()
    for name, sample, weight in zip(names.tolist(), samples, weights, strict=True):
        is_its_own = (
            name in (causes.QUEUEING, causes.OVERFLOW) and sample["held_by"] == sample["flow"]
        )
        if (
            flow_names
            and name in causes.OF_A_WAIT
            and sample["held_by"] != records.NONE
            and not is_its_own
        ):
            name = f"{name}: {flow_names[sample['held_by']]}"
        parts[name] += weight
    return dict(parts)
