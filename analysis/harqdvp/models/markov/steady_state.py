"""The chain's stationary distribution at the start of a period."""

import math

import numpy as np

from harqdvp.models.markov.chain import Chain, untagged_rows
from harqdvp.models.markov.elimination_kernel import stationary
from harqdvp.models.markov.state_kernel import PRUNED, States
from harqdvp.support.arrays import Array, Floats, Ints
from harqdvp.support.errors import TooLargeError

_SLOTS_PER_CHECK = 40  # Comparing two distributions costs about as much as some tens of steps.
_EARLY_CHECKS = 6  # A light load on mini-slots has settled by then.
_PLAIN_CHECKS = 12  # Away from full load, plain stepping has settled by then.
_CHECKS_PER_REBALANCING = 4  # The lines need some steps to follow the rescaled levels.
_REBALANCED_CHECKS = 300  # Rebalancing can oscillate, so in the end plain stepping takes over.
_DIRECT_AFTER_CHECKS = 60  # Elimination is dearer than stepping, so it comes late.
_DIRECT_STATES = 2500  # Its matrix then takes 50 MB.
_MAX_STATE_UPDATES = 1e11  # some minutes
_LEAST_UPDATES_PER_STEP = 3000  # so that a tiny chain reaches that limit too
_SLOWEST_SHRINKING = 0.01  # With no measured rate, a change is taken to repeat 100 times.
_DROPPED_MOVES = 4  # Mass that is dropped shows as movement in both distributions, with a margin.
_ROUNDING = 1e-13  # of a probability, over the steps between two checks
_LEAST_FLOW, _LEAST_LOG_SCALE = 1e-250, -200  # Both keep clear of underflow.
_FLICKER = 1000  # A state comes and goes at the threshold, and takes those after it along.


class SettlesSlowlyError(Exception):
    """Plain steps do not reach the steady state soon."""


def _in_use(levels: Ints, most: int) -> Array:
    return np.asarray(np.arange(most) < levels[:, None])


def _side_by_side(chain: Chain, *parts: States) -> tuple[Ints, Floats]:
    """All lines, and mass[part, line, level, channel]."""
    lines = np.unique(np.concatenate([part.rows["line"] for part in parts]))
    most = max(int(part.rows["levels"].max()) for part in parts)
    dense = np.zeros((len(parts), len(lines), most, chain.width))
    for own, (rows, mass) in zip(dense, parts, strict=True):
        row, level = np.nonzero(_in_use(rows["levels"], most))
        own[np.searchsorted(lines, rows["line"])[row], level] = mass.reshape(len(row), -1)
    return lines, dense


def _packed(lines: Ints, dense: Floats) -> States:
    levels = dense.shape[1] - np.any(dense[:, ::-1], axis=2).argmax(axis=1)
    rows = untagged_rows(lines, levels)
    return States(rows, dense[_in_use(levels, dense.shape[1])].ravel() / dense.sum())


def _balancing_scale(chain: Chain, state: States, negligible: float) -> Floats:
    """A factor for each level of the queue, under which the flows between the levels balance.

    Near full load the queue length is a slow random walk; this jumps to its end.
    """
    by_level = np.zeros((len(chain.chances.arrivals), 2, chain.levels))
    chain.run(state, chain.period, negligible, chain.no_fates(), by_level=by_level)
    flows = by_level.transpose(1, 2, 0) @ chain.chances.arrivals  # [is served, level, arrivals]
    up, down = np.zeros(chain.levels - 1), flows[1, 1:, 0].copy()
    down[-1] = flows[1, -1].sum()
    at_least = np.cumsum(flows[..., ::-1], axis=2)[..., ::-1]
    for served in (0, 1):
        cuts = chain.levels - 1 - served
        for rise in range(min(flows.shape[2] - 1 - served, cuts)):
            up[rise:cuts] += at_least[served, : cuts - rise, rise + 1 + served]
    known = (up > _LEAST_FLOW) & (down > _LEAST_FLOW)
    scale = np.append(0, np.cumsum(np.log(np.where(known, up, 1) / np.where(known, down, 1))))
    return np.asarray(np.exp(np.maximum(scale - scale.max(), _LEAST_LOG_SCALE)))


def _by_state(states: States) -> dict[tuple[int, int], float]:
    """The probabilities above 0, by level and line. The channel has one state."""
    rows = zip(states.rows["line"].tolist(), states.rows["levels"].tolist(), strict=True)
    keys = ((level, line) for line, levels in rows for level in range(levels))
    return {key: mass for key, mass in zip(keys, states.mass.tolist(), strict=True) if mass}


def _solve_directly(chain: Chain, start: States) -> States | None:
    """Eliminate the matrix of one period, in order of queue length. None if it is too large."""
    moves: dict[tuple[int, int], dict[tuple[int, int], float]] = {}
    reached = set(_by_state(start))
    while unexplored := reached - set(moves):
        if len(reached) > _DIRECT_STATES:
            return None
        for level, line in unexplored:
            one = States(untagged_rows([line], level + 1), np.eye(1, level + 1, level)[0])
            moves[level, line] = _by_state(chain.run(one, chain.period, 0.0, chain.no_fates()))
            reached.update(moves[level, line])
    places = {key: place for place, key in enumerate(sorted(reached))}
    matrix = np.zeros((len(places), len(places)))
    for key, targets in moves.items():
        matrix[places[key], [places[target] for target in targets]] = list(targets.values())
    levels, all_lines = np.array(list(places)).T
    lines, rows = np.unique(all_lines, return_inverse=True)
    dense = np.zeros((len(lines), chain.levels, 1))
    dense[rows, levels, 0] = stationary(matrix)
    return _packed(lines, dense)


def _is_settled(change: float, ratio: float, tolerance: float) -> bool:
    """In plain iteration the changes shrink geometrically, and their sum is the error."""
    return change <= 0 or change * ratio / max(1 - ratio, _SLOWEST_SHRINKING) <= tolerance


def _early_state(
    chain: Chain, negligible: float, allowed: float, fates: Floats
) -> tuple[States, bool]:
    """Check after each round trip, from a packet's life on; and say whether it has settled.

    Mini-slots make long lines that are mostly free. Their steps are dear, and few are needed.
    """
    steps = np.tile(chain.period, max(1, round(chain.places / len(chain.period))))
    state = chain.run(chain.empty, np.tile(steps, chain.attempts), negligible, fates)
    last_change = 0.0
    for _ in range(_EARLY_CHECKS):
        previous, state = state, chain.run(state, steps, negligible, fates)
        moved = chain.added_up([state, States(previous.rows, -previous.mass)]).mass
        change = float(np.abs(moved).sum() - _DROPPED_MOVES * max(-moved.sum(), 0) - _ROUNDING)
        if _is_settled(change, change / last_change if last_change else 1.0, allowed):
            return state, True
        last_change = change
    return state, False


def steady_state(
    chain: Chain, negligible: float, tolerance: float, scale: float | None, *, plainly: bool = False
) -> tuple[States, float]:
    """The distribution, and the mass that was dropped.

    It settles to `tolerance` times `scale` in all; with no scale, to that share of each entry.

    Dropping states only takes probability away. So no event's probability is off by more than the
    sum of all that was dropped since the system was empty. The short cuts for a chain that settles
    slowly are outside that proof: `plainly` raises SettlesSlowlyError in their place.
    """
    steps = np.tile(chain.period, math.ceil(_SLOTS_PER_CHECK / chain.length))
    fates = chain.no_fates()
    if chain.link.mini_slot and scale is not None and chain.length < _SLOTS_PER_CHECK:
        state, is_settled = _early_state(chain, negligible, tolerance * scale, fates)
        if is_settled:
            return States(state.rows, state.mass / state.mass.sum()), float(fates[PRUNED])
    else:
        state = chain.run(chain.empty, steps, negligible, fates)
    check, last_change, updates = 0, math.inf, 0
    while updates < _MAX_STATE_UPDATES or check < _PLAIN_CHECKS:
        check += 1
        previous, state = state, chain.run(state, steps, negligible, fates)
        updates += max(len(state.mass), _LEAST_UPDATES_PER_STEP) * len(steps)
        before, after = previous.mass, state.mass
        if check >= _PLAIN_CHECKS or previous.rows.tobytes() != state.rows.tobytes():
            lines, (before, after) = _side_by_side(chain, previous, state)
        moved = after - before
        np.abs(moved, out=moved)
        if scale is None:
            change = float(np.max((moved - _FLICKER * negligible) / (after + negligible)))
        else:  # What was dropped meanwhile, and rounding, are no movement.
            dropped = max(before.sum() - after.sum(), 0)
            moved -= _ROUNDING * after
            beyond_rounding = np.maximum(moved, 0, out=moved).sum()
            change = float(beyond_rounding - _DROPPED_MOVES * dropped) / scale
        ratio = change / last_change if 2 <= check < _PLAIN_CHECKS else 1.0
        if _is_settled(change, ratio, tolerance):
            return States(state.rows, state.mass / state.mass.sum()), float(fates[PRUNED])
        last_change = change
        # A channel's blocks can keep step with the period, and then no one solution exists.
        if (
            check == _DIRECT_AFTER_CHECKS
            and chain.width == 1
            and (direct := _solve_directly(chain, state))
        ):
            return direct, 0.0
        if check >= _PLAIN_CHECKS:
            if plainly:
                raise SettlesSlowlyError
            mean = before + after  # Error rates of 0 and 1 can make the chain almost periodic.
            state = _packed(lines, mean)
            if check % _CHECKS_PER_REBALANCING == 0 and check < _REBALANCED_CHECKS:
                factors = _balancing_scale(chain, state, negligible)[: mean.shape[1]]
                state = _packed(lines, mean * factors[:, None])
    raise TooLargeError("this link's chain mixes too slowly to solve exactly; use queue-sim")
