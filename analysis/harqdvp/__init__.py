"""Delay violation probabilities of 5G links with HARQ. The names in `__all__` are the API."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from harqdvp.support.errors import HarqDvpError, HarqDvpWarning, InputError, TooLargeError
from harqdvp.support.notices import Notice
from harqdvp.support.shipped import WORKFLOW
from harqdvp.support.version import __version__ as __version__
from harqdvp.system.channel import Channel
from harqdvp.system.link import Link
from harqdvp.system.parameters.method_names import METHODS

if TYPE_CHECKING:
    from harqdvp.models.markov.exact import Causes, DelayDistribution, delay_distribution
    from harqdvp.models.methods import dvp
    from harqdvp.models.round_trip.route import round_trip
    from harqdvp.models.round_trip.trip import Trip
    from harqdvp.planning.answer.fields import Plan
    from harqdvp.planning.plan import plan
    from harqdvp.planning.round_trip import plan_round_trip
    from harqdvp.planning.site.fields import SitePlan
    from harqdvp.planning.site.plan import plan_site
    from harqdvp.planning.sizing.candidates import read_candidates
    from harqdvp.planning.sizing.questions import (
        Candidate,
        Sizing,
        fewest_blocks,
        highest_load,
        shortest_deadline,
    )

__all__ = [
    "METHODS",
    "WORKFLOW",
    "Candidate",
    "Causes",
    "Channel",
    "DelayDistribution",
    "HarqDvpError",
    "HarqDvpWarning",
    "InputError",
    "Link",
    "Notice",
    "Plan",
    "SitePlan",
    "Sizing",
    "TooLargeError",
    "Trip",
    "delay_distribution",
    "dvp",
    "fewest_blocks",
    "highest_load",
    "plan",
    "plan_round_trip",
    "plan_site",
    "read_candidates",
    "round_trip",
    "shortest_deadline",
]

# Loaded on first use, so that planning a workflow does not wait for Numba and pandas.
_LAZY = {
    "planning.answer.fields": ("Plan",),
    "planning.plan": ("plan",),
    "planning.round_trip": ("plan_round_trip",),
    "planning.site.fields": ("SitePlan",),
    "planning.site.plan": ("plan_site",),
    "planning.sizing.candidates": ("read_candidates",),
    "models.markov.exact": ("Causes", "DelayDistribution", "delay_distribution"),
    "models.methods": ("dvp",),
    "models.round_trip.route": ("round_trip",),
    "models.round_trip.trip": ("Trip",),
    "planning.sizing.questions": (
        "Candidate",
        "Sizing",
        "fewest_blocks",
        "highest_load",
        "shortest_deadline",
    ),
}


def _link_in_cell(values: dict[str, Any]) -> Link:
    from harqdvp.experiment.links import link_in_cell

    return link_in_cell(values)


Link._in_cell = staticmethod(_link_in_cell)  # type: ignore[attr-defined]


def __dir__() -> list[str]:
    return [*__all__, "__version__"]


def __getattr__(name: str) -> Any:
    for module, names in _LAZY.items():
        if name in names:
            return getattr(import_module(f"harqdvp.{module}"), name)
    raise AttributeError(f"module 'harqdvp' has no attribute {name!r}")
