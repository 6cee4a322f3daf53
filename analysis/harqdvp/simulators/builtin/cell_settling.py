"""The states in which link adaptation is found in the long run.

An outer loop can take thousands of TBs to settle, which is far more than a replication has. So a
pilot of a few UEs runs that long once, and each replication's UEs start from states that it met.
"""

import math
from dataclasses import replace

import numpy as np

from harqdvp.simulators.builtin.cell import cell_of, with_radio
from harqdvp.simulators.builtin.fitted import BuiltinParameters
from harqdvp.support.arrays import Array
from harqdvp.system.engine.mac_state_kernel import BLER_WINDOW, LOOP, OLLA, Mac
from harqdvp.system.engine.simulator import Simulator, key_of
from harqdvp.system.engine.state_kernel import Window
from harqdvp.system.point import Point

_PILOT_UES, _STATES = 4, 64  # of a group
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
    rates = [sum(flow.packets_a_tick for flow in group.flows) for group in pilot.groups]
    trial = math.ceil(
        _FEWEST_TBS / min(*rates, len(pilot.rules.occasions) / len(pilot.rules.ticks))
    )
    pilot.play(engine, Window(trial, 0), key_of(seed, 2), 1)
    share_of_the_slowest = min(rates) / pilot.packets_a_tick
    tbs = max(int(engine.state.counts["new_tbs"]) * share_of_the_slowest, _FEWEST_TBS / 4)
    loops[:], ticks = engine.state.loops, _settling_ticks(mac, tbs / trial)
    states = np.zeros((math.ceil(_STATES / min(g.ues for g in pilot.groups)), len(ues)), LOOP)
    for time in range(len(states)):
        window = Window(ticks // _STATES_A_SETTLING if time else ticks, 0)
        pilot.play(engine, window, key_of(seed, 2, time), 1)
        states[time] = loops[:] = engine.state.loops
    return states


def with_settled_loops(
    cell: Simulator, point: Point, fit: BuiltinParameters, seed: int
) -> Simulator:
    """The cell keeps them under any later `with_radio` of the same point."""
    if not (point.is_adaptive and cell.rules.mac):
        return cell
    groups = [group._replace(ues=min(group.ues, _PILOT_UES)) for group in cell.groups]
    counts = [group.ues for group in groups]
    # A long queue would only cost memory.
    link = replace(cell.link, ues=sum(counts), max_ues=None, buffer_bytes=None)
    pilot = replace(cell_of(point, link, groups), halt=cell.halt)
    pilot = with_radio(pilot, point, fit, np.random.default_rng((seed, 2)))
    assert pilot.rules.mac
    by_group = np.split(_states(pilot, pilot.rules.mac, seed).T, np.cumsum(counts)[:-1])
    ues, sizes = cell.rules.mac.ues.copy(), np.array([each.size for each in by_group])
    of_ue = np.repeat(np.arange(len(groups)), [group.ues for group in cell.groups])
    ues["first_loop"], ues["loops"] = (np.cumsum(sizes) - sizes)[of_ue], sizes[of_ue]
    states = np.concatenate([each.ravel() for each in by_group])
    return cell.with_mac(cell.rules.mac._replace(ues=ues, settled_loops=states))
