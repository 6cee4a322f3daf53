"""One replication of a cell with a Mac, with all that it logs and all that its replay needs."""

import math
import random
import threading
from typing import NamedTuple

import numpy as np

from engine_cells import arrivals
from harqdvp.system.engine.simulator import Simulator, key_of
from harqdvp.system.engine.start_kernel import begin
from harqdvp.system.engine.state_kernel import LOST, NONE, Window
from harqdvp.system.records import DELIVERED, DISCARDED, DROPPED
from keyed_draws import subkey
from mac_replay import Attempt, MacReplay
from radio_replay import ErrorRates, Fading
from scheduler_replay import Packet

_MOST_TRANSMISSIONS, _PATIENCE_S, _CANARY = 200_000, 20, -77
# Rows beyond these arrays would be written unnoticed, as the kernels check no bounds.
_BOUNDED = ("events", "ready", "passed", "in_order", "sending", "acks", "allocation_free_from")


class Run(NamedTuple):
    cell: Simulator
    radio: ErrorRates
    offered: list  # all packets, of which those of `counted` have fates
    counted: range
    ticks: range
    counts: np.void
    fates: np.ndarray
    attempts: list  # that were received, of the TBs whose oldest packet is counted
    later_by: np.ndarray  # the feedback of each, than in its first slot


def _guarded(engine):
    """With each bounded array at the start of a longer one. Returns the rest of each too."""
    arrays, beyond = {}, []
    for name in (*_BOUNDED, "processes", "tbs"):
        own = getattr(engine.state, name)
        longer = np.zeros((len(own) + 2000, *own.shape[1:]), own.dtype)
        arrays[name], rest = longer[: len(own)], longer[len(own) :].view(np.int64)
        rest[:] = _CANARY
        beyond.append((name, rest))
    return engine._replace(state=engine.state._replace(**arrays)), beyond


def _play_or_halt(cell, engine, window, key):
    watchdog = threading.Timer(_PATIENCE_S, cell.halt.fill, [True])
    cell.errors.replicate(engine, cell.errors.model, window, key, 0)  # to compile it
    watchdog.start()
    cell.errors.replicate(engine, cell.errors.model, window, key, 1)
    watchdog.cancel()
    assert not cell.halt[0], "the replication does not end"


def played(cell, seed, point=None, packets=100):
    rng, ticks = random.Random(seed), math.ceil(packets / cell.packets_a_tick)
    window = Window(*rng.choice([(0, ticks), (ticks // 3, ticks), (ticks // 3, ticks, ticks // 4)]))
    log = cell.new_log(cell.most_packets(ticks), _MOST_TRANSMISSIONS, _MOST_TRANSMISSIONS)
    (engine, beyond), spare = _guarded(cell.new_engine(log)), cell.new_engine(log)
    counts, key = engine.state.counts, subkey(key_of(seed), 0)
    _play_or_halt(cell, engine, window, key_of(seed, 1))  # It leaves the cell in its work's midst.
    counts["packets"] = counts["transmissions"] = 0
    spare.state.counts["now"] = counts["now"]
    _play_or_halt(cell, engine, window, key_of(seed))
    assert not [name for name, rest in beyond if (rest != _CANARY).any()]
    # The ring holds each process at most once.
    assert counts["processes_used"] <= len(engine.state.processes) < len(engine.state.retries)
    sent = int(counts["transmissions"])
    assert sent <= _MOST_TRANSMISSIONS
    begin(spare, window, np.uint64(key), False)
    offered = [Packet(*each) for each in arrivals(spare)]
    counted = np.searchsorted(
        [p.arrival for p in offered], counts[["count_from", "count_to"]].item()
    )
    columns = (
        log.transmissions["slot"],
        *(log.processes[name] for name in ("ue", "attempt", "bytes")),
        *(log.tbs["mcs"], log.processes["allocation"], log.tbs["units"]),
        log.transmissions["corrupt"],
    )
    return Run(
        cell,
        Fading(cell, point, key) if point else ErrorRates(cell.link, key),
        offered,
        range(*counted),
        range(counts["origin"] + window.outage, counts["now"] + 1),
        np.array([counts])[0],
        log.fates[: counts["packets"]].copy(),
        [Attempt(*row) for row in zip(*(each[:sent].tolist() for each in columns), strict=True)],
        log.tbs["later_by"][:sent].copy(),
    )


def replayed(run):
    cell, link, mac = run.cell, run.cell.link, run.cell.rules.mac
    return MacReplay(
        *(link, cell.blocks, run.offered, None, run.radio),
        rules=cell.rules,
        groups=cell.groups,
        origin=int(run.counts["origin"]),
        last_arrival=int(run.counts["last_arrival"]),
        processes=link.harq_processes or int(mac.rules["harq_processes"]),
        starts=mac.settled_loops.tolist(),
    ).play(run.ticks)


def assert_is_replayed(run):
    replay, counted = replayed(run), set(run.counted)
    assert run.attempts == [sent for oldest, sent in replay.sent if oldest in counted]
    assert len(run.fates) == len(run.counted)
    for packet, fate in zip(run.counted, run.fates, strict=True):
        (arrival, ue, size, _), delay = run.offered[packet], replay.delay(packet)
        is_settled = replay.received[packet] + replay.lost_bytes[packet] == size
        outcome = DROPPED if not is_settled else DISCARDED if delay is None else DELIVERED
        assert fate[["arrival", "ue", "outcome"]].item() == (arrival, ue, outcome)
        assert fate["delay"] == (LOST if delay is None else delay)
        assert fate["first_sent"] == replay.first_sent.get(packet, NONE)
        assert fate["attempts"] == min(replay.attempts[packet], 255)
        assert delay is None or fate["harq_delay"] == replay.harq_delay[packet]
    return replay
