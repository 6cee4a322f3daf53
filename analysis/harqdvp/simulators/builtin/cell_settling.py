"""The states in which link adaptation is found in the long run.

An outer loop can take thousands of TBs to settle, which is far more than a replication has. So a
pilot of a few UEs runs that long once, and each replication's UEs start from states that it met.
"""

import math
from dataclasses import replace

import numpy as np

from harqdvp.simulators.builtin.cell import by_ue, cell_of, with_radio
from harqdvp.simulators.builtin.fitted import BuiltinParameters
from harqdvp.support.arrays import Array
from harqdvp.system.engine.groups import UeGroup
from harqdvp.system.engine.mac_state_kernel import BLER_WINDOW, LOOP, OLLA, Mac
from harqdvp.system.engine.simulator import Simulator, key_of
from harqdvp.system.engine.state_kernel import Window
from harqdvp.system.point import Point

_PILOT_UES, _STATES = 4, 64  # of a group at one SNR
_FEWEST_TBS, _MOST_TBS, _BLER_WINDOWS = 160, 10_000, 200  # in which a UE's loop settles
_STATES_A_SETTLING = 16


def _settling_ticks(mac: Mac, tbs_a_tick: float) -> int:
    """Twice what the offset needs from 0 to its limit, or OpenAirInterface's MCS to its end."""
    rules = mac.rules
    tbs = 2 * rules["offset_limit_db"] / rules["ack_step_db"] if rules["outer_loop"] == OLLA else 0
    ticks = min(max(tbs, _FEWEST_TBS), _MOST_TBS) / tbs_a_tick
    windows = _BLER_WINDOWS * rules["bler_window"] * (rules["outer_loop"] == BLER_WINDOW)
    return math.ceil(max(ticks, windows))


def _states(pilot: Simulator, mac: Mac, seed: int) -> Array:
    """By [time, UE]."""
    loops, ues = np.zeros(pilot.link.ues, LOOP), mac.ues.copy()
    loops["mcs"], loops["bler"] = mac.rules["min_mcs"], mac.rules["bler_target"]
    loops["measured_db"], ues["first_loop"], ues["loops"] = -math.inf, np.arange(len(ues)), 1
    pilot = pilot.with_mac(mac._replace(ues=ues, settled_loops=loops))
    engine = pilot.new_engine(pilot.new_log(1))
    rate = pilot.packets_a_tick / len(ues)
    trial = math.ceil(_FEWEST_TBS / min(rate, len(pilot.rules.occasions) / len(pilot.rules.ticks)))
    pilot.play(engine, Window(trial, 0), key_of(seed, 2), 1)
    tbs = max(int(engine.state.counts["new_tbs"]) / len(ues), _FEWEST_TBS / 4)
    loops[:], ticks = engine.state.loops, _settling_ticks(mac, tbs / trial)
    states = np.zeros((math.ceil(_STATES / len(ues)), len(ues)), LOOP)
    for time in range(len(states)):
        window = Window(ticks // _STATES_A_SETTLING if time else ticks, 0)
        pilot.play(engine, window, key_of(seed, 2, time), 1)
        states[time] = loops[:] = engine.state.loops
    return states


def _pilot_states(
    cell: Simulator, group: UeGroup, point: Point, fit: BuiltinParameters, seed: int
) -> Array:
    """Of a few such UEs, alone in the cell."""
    group = group._replace(ues=min(group.ues, _PILOT_UES))
    # A long queue would only cost memory.
    link = replace(cell.link, ues=group.ues, max_ues=None, buffer_bytes=None)
    pilot = replace(cell_of(point, link, [group]), halt=cell.halt)
    pilot = with_radio(pilot, point, fit, np.random.default_rng((seed, 2)))
    assert pilot.rules.mac
    return _states(pilot, pilot.rules.mac, seed).T.ravel()


def with_settled_loops(
    cell: Simulator, point: Point, fit: BuiltinParameters, seed: int
) -> Simulator:
    """The cell keeps them under any later `with_radio` of the same point."""
    if not (point.is_adaptive and cell.rules.mac):
        return cell
    ues, first_ue, states = cell.rules.mac.ues.copy(), 0, list[Array]()
    for group in cell.groups:
        snrs_db, own = by_ue([group], "snr_db", point.snr_db), ues[first_ue:][: group.ues]
        for snr_db in np.unique(snrs_db).tolist():
            alike = group._replace(ues=int((snrs_db == snr_db).sum()), snr_db=snr_db)
            own["first_loop"][snrs_db == snr_db] = sum(map(len, states))
            states.append(_pilot_states(cell, alike, point, fit, seed))
            own["loops"][snrs_db == snr_db] = len(states[-1])
        first_ue += group.ues
    return cell.with_mac(cell.rules.mac._replace(ues=ues, settled_loops=np.concatenate(states)))
