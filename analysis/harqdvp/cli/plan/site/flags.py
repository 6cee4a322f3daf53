"""The flags that go with a site, and the site that stands for one link with a full buffer."""

import argparse
from typing import Any

from harqdvp.cli.common.values import Milliseconds
from harqdvp.planning.request.keys import BOTH
from harqdvp.planning.site.values import CELL_KEYS, DIRECTION_KEYS, DIRECTIONS, FLOW_KEYS
from harqdvp.support.errors import InputError
from harqdvp.system.parameters.parts import DECLARED
from harqdvp.system.phy.mcs import STANDARD

_FOR_ONE_LINK = {
    "plot": "--report draws a site",
    "export": "--format json has each flow's delays",
    "overlay": "the advice names the site's own keys",
    "study": "the key `site` of an experiment makes a study of it",
    "side_answers": "change the site's speed_kmh or antenna_correlation",
}
_EITHER = {"carrier_rb", "bandwidth_mhz"}, {"numerology", "slot_ms"}
_OF_A_GROUP = ("snr_db", "distance_m", "ues")


def _flag(name: str) -> str:
    others = {"deadline_ms": "--deadline", "five_qi": "--5qi"}
    return (
        DECLARED[name].cli_flag
        if name in DECLARED
        else others.get(name, f"--{name.replace('_', '-')}")
    )


def _stated(options: argparse.Namespace, names: tuple[str, ...]) -> dict[str, Any]:
    """As a site's file would have them. A flag whose value is `none` has no default."""
    found = {n: getattr(options, n) for n in names if n in options}
    found = {
        n: v for n, v in found.items() if v is not None or (n in DECLARED and n != "distance_m")
    }
    typed = {n: f"{v.value!r} ms" if isinstance(v, Milliseconds) else v for n, v in found.items()}
    return {name: "none" if value is None else value for name, value in typed.items()}


def _cell(options: argparse.Namespace) -> dict[str, Any]:
    for name, instead in _FOR_ONE_LINK.items():
        if getattr(options, name) is not None:
            raise InputError(f"{_flag(name)} is for one link with a promise; {instead}")
    if options.mcs_rule != STANDARD:
        raise InputError("--mcs-rule is for one link with a promise")
    files = {"gnb": [path.absolute() for path in options.gnb]} if options.gnb else {}
    return _stated(options, CELL_KEYS) | files


def _of_devices(options: argparse.Namespace) -> dict[str, Any]:
    names = (*_OF_A_GROUP, "five_qi", *(name for name in FLOW_KEYS if name not in CELL_KEYS))
    return _stated(options, names)


def changes_by_flags(options: argparse.Namespace) -> dict[str, Any]:
    """A flag of the cell takes the place of the site's own value, in both directions."""
    if names := list(_of_devices(options)):
        raise InputError(f"{_flag(names[0])} is of a group or a flow; set it in {options.site}")
    cell, outdated = _cell(options), list[str]()
    if cell.keys() & {"gnb", "cell_preset"}:
        outdated += ["cell.gnb", "cell.gnb_cell", "cell.cell_preset"]
    replaced = {*cell, *(name for pair in _EITHER if cell.keys() & pair for name in pair)}
    outdated += [f"cell.{name}" for name in replaced]
    outdated += [f"cell.{way}.{n}" for way in DIRECTIONS for n in replaced if n in DIRECTION_KEYS]
    return dict.fromkeys(outdated) | {f"cell.{name}": value for name, value in cell.items()}


def full_buffer_site(options: argparse.Namespace) -> dict[str, Any]:
    flow = _of_devices(options)
    group = {"count": flow.pop("ues", 1)} | {n: flow.pop(n) for n in _OF_A_GROUP if n in flow}
    if not group.keys() & {"snr_db", "distance_m"} or any(
        isinstance(v, str) for v in group.values()
    ):
        raise InputError(
            "--full-buffer makes no promise to search by; give --snr or --distance, and a"
            " number of UEs"
        )
    if "target" in flow:
        flow["target"] = flow["target"].dvp
    flow |= {"5qi": flow.pop("five_qi")} if "five_qi" in flow else {}
    ways = DIRECTIONS if flow.get("direction") == BOTH else [flow.get("direction", "ul")]
    flows = {way: flow | {"direction": way} for way in ways}
    return {"cell": _cell(options), "devices": {"ue": group | {"flows": flows}}}
