"""The methods and what each can solve, apart from their code, which is slow to import."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from harqdvp.support.errors import InputError
from harqdvp.system.link import Link


class Method(NamedTuple):
    """A new feature of a link gets a reason in `cannot_solve` of each method that lacks it."""

    cannot_solve: Callable[[Link], str | None] = lambda _: None
    is_bound: bool = False
    needs_channel: bool = False


def _beyond_the_paper(link: Link) -> str | None:
    fields = link.beyond_the_paper
    return f"the paper's analysis has no {' and no '.join(fields)}" if fields else None


def _beyond_one_packet(link: Link) -> str | None:
    fields = " and ".join(f"{name} {getattr(link, name)}" for name in link.beyond_one_packet)
    solves = "it solves one UE with one packet in each transport block"
    solves += ", a fixed allocation and perfect control" * bool(link.mac_features)
    return f"{solves}, and this link has {fields}" if fields else None


_BOUND = Method(_beyond_the_paper, is_bound=True)
DECLARED_METHODS = {
    "bound": _BOUND,
    "bound-printed": _BOUND,
    "max-throughput": _BOUND,
    "fixed-tx-rate": Method(_beyond_the_paper),
    "exact": Method(_beyond_one_packet),
    "burst": Method(_beyond_one_packet, needs_channel=True),
    "queue-sim": Method(),
}
METHODS = tuple(DECLARED_METHODS)
BOUNDS = tuple(name for name, method in DECLARED_METHODS.items() if method.is_bound)
OF_THE_PAPER = tuple(n for n, m in DECLARED_METHODS.items() if m.cannot_solve is _beyond_the_paper)
STAND_IN = "queue-sim"  # for `exact`, where that cannot solve a link
MEASURED = "measured"
TESTBED = "testbed"
TRANSFERRED = "burst-transferred"  # burst, with the channel that was fitted at another point


def left_out_because(link: Link, method: str) -> str | None:
    return DECLARED_METHODS[method].cannot_solve(link)


def pick_methods(link: Link, wanted: Sequence[str]) -> tuple[list[str], dict[str, str]]:
    """Those that can solve the link, and why each other one cannot. It is an error if none can."""
    if unknown := [name for name in wanted if name not in METHODS]:
        raise InputError(f"method must be one of {', '.join(METHODS)}, not {unknown[0]!r}")
    reasons = {name: reason for name in wanted if (reason := left_out_because(link, name))}
    if able := [name for name in wanted if name not in reasons]:
        return able, reasons
    others = (
        n for n, m in DECLARED_METHODS.items() if not (m.needs_channel or m.cannot_solve(link))
    )
    raise InputError(f"{wanted[0]} does not apply: {reasons[wanted[0]]}; use {next(others)}")
