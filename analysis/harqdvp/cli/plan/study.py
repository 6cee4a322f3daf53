"""`plan --study`: a study in which the simulators count the answer and its neighbours."""

from collections.abc import Mapping
from dataclasses import asdict
from pathlib import Path
from typing import Any

import yaml

from harqdvp.cli.init import require_free, study_files, write_files
from harqdvp.cli.plan.table import searched
from harqdvp.cli.plan.text import conditions_in_words
from harqdvp.experiment.fields import LONGEST_LABEL
from harqdvp.experiment.grid import grid_points
from harqdvp.experiment.load import validate
from harqdvp.figures.labels import values_label
from harqdvp.pipeline.sampling import RESULTS, shard_cost
from harqdvp.planning.answer.fields import Plan
from harqdvp.planning.request.keys import MOST, SOURCE_KEYS
from harqdvp.planning.request.service_values import from_service
from harqdvp.simulators.lena.limits import DEVICES
from harqdvp.store.shard import Shard
from harqdvp.support.errors import InputError
from harqdvp.system.link import LINK_KEYS, Link
from harqdvp.system.parameters.building import (
    NO_ERRORS,
    SIMULATED_ROUND_TRIP,
    point_of,
    stated_values,
)
from harqdvp.system.parameters.parts.radio import ADAPTIVE_MCS
from harqdvp.system.parameters.parts.timing import SLOT_TIMING, symbol_keys
from harqdvp.system.phy.link_budget import NEAREST_M
from harqdvp.system.phy.mcs import STANDARD
from harqdvp.system.phy.transport_blocks import blocks_a_packet
from harqdvp.system.point import PARAMETERS, STANDING_GRANT, Point

NAME = "plan"
_VIOLATIONS = 400  # to count. They come in bursts, so that is far fewer independent events.
_LEAST_PACKETS = 1e6
# Over all points, so that each simulator takes a few minutes on two cores.
_BUILTIN_BLOCKS, _LENA_SECONDS = 6e8, 150
_RADIO_FIELDS = (
    *("packet_bytes", "channel", "combining", "attempts", "mcs_table", "bandwidth_mhz"),
    *("rx_antennas", "antenna_correlation", "speed_kmh", "carrier_ghz"),
)
_HEAD = """\
# The answer of `harqdvp plan` and its neighbours. `estimates` hold only for this `grid`.
# `packets` are builtin's at each point, and `lena_packets` 5G-LENA's. A DVP takes over 100 / DVP
# to confirm. To count more, raise them here, or run: snakemake --cores 8 --config packets=1e9
"""

Row = dict[str, Any]


def _files(folder: Path, experiment: str = "") -> dict[Path, str | bytes]:
    return study_files(folder, NAME) | {folder / "config" / f"{NAME}.yaml": experiment}


def _stated(asked: Mapping[str, Any]) -> dict[str, Any]:
    given = {name: asked[name] for name in (*LINK_KEYS, "packet_bytes") if name in asked}
    return stated_values(given, asked.get("gnb") or asked.get("cell_preset"))


def check_study(folder: Path, asked: Mapping[str, Any]) -> None:
    """Refuse, before the planning, what no study can hold. `asked` has the keywords of `plan`."""
    require_free(_files(folder))
    if asked.get("survive", from_service(asked)[0].get("survive")):
        raise InputError("--study: a study counts single late packets, so it needs --survive 0")
    if source := next((name for name in SOURCE_KEYS if name in asked), None):
        raise InputError(
            f"--study: a link's grid has no {source}; put it in a site, and study that"
        )
    values = _stated(asked)
    for name in (name for name in PARAMETERS if values.get(name) not in (None, MOST)):
        if not (allowed := PARAMETERS[name].allowed).holds(values[name]):
            raise InputError(
                f"--study: in a study {name} must be {allowed.text}, not {values[name]}"
            )
    if "feedback_slots" in values and not symbol_keys(values):
        link = Link(NO_ERRORS, **{name: values[name] for name in SLOT_TIMING if name in values})
        if link.round_trip_slots != SIMULATED_ROUND_TRIP:
            raise InputError(
                f"--study: the simulators' HARQ round trip is {SIMULATED_ROUND_TRIP} slots, and"
                f" feedback_slots makes it {link.round_trip_slots}; k1 and k2 can lengthen theirs"
            )


def _rows(answer: Plan) -> tuple[str, list[Row]]:
    """The key that was searched; and the answer, followed by the rows on either side of it."""
    assert answer.best
    x, curve = searched(answer)
    x = "ues" if answer.is_one_case else x
    adaptive = {"n_rb": answer.link["n_rb"], "mcs": ADAPTIVE_MCS} if answer.is_adaptive else {}
    own = asdict(answer.best) | {"ues": answer.link["ues"]} | adaptive
    rows = sorted((own | asdict(row) | adaptive for row in curve), key=lambda row: row[x])
    below, above = [r for r in rows if r[x] < own[x]], [r for r in rows if r[x] > own[x]]
    return x, [own, *below[-1:], *above[:1]]


def _points(answer: Plan, rows: list[Row], asked: Mapping[str, Any]) -> list[Point]:
    radio = {name: value for name in _RADIO_FIELDS if (value := getattr(answer, name)) is not None}
    radio |= {name: value or 0 for name, value in answer.adaptation.items()}
    if answer.budget:
        radio |= answer.budget | {"distance_m": answer.distance_m or NEAREST_M}
    if "channel_update_ms" in asked:  # The answer has only the length of a fade.
        radio["channel_update_ms"] = asked["channel_update_ms"]
    point = point_of(Link(NO_ERRORS, **answer.link), radio)
    # With bytes and no carrier given, each allocation is its own carrier.
    has_none = point.carrier_rb and not (_stated(asked).get("carrier_rb") or point.bandwidth_mhz)
    return [
        Point.from_row(point._asdict() | row | ({"carrier_rb": row["n_rb"]} if has_none else {}))
        for row in rows
    ]


def _in_its_scenario(point: Point) -> Point:
    """That is for 5G-LENA. `builtin` plays the point alike in any."""
    by_access = "dynamic-grant" if point.asks_for_grants else STANDING_GRANT
    return point._replace(scenario=DEVICES if point.has_bytes else by_access)


def _block(point: Point, mcs_rule: str) -> Row:
    """The grid's keys for one point, without those that follow from others."""
    values = point._asdict()
    follow = ["snr_db"] * bool(point.distance_m) + ["arrival_prob"] * bool(point.traffic_period_ms)
    always = ("snr_db", "n_rb", "mcs", "cs_period")
    block = {n: v for n, v in values.items() if n in always or v != PARAMETERS[n].default}
    block = {name: PARAMETERS[name].as_typed(value) for name, value in block.items()}
    block |= {"mcs_rule": mcs_rule}
    return {name: value for name, value in block.items() if name not in follow}


def _rounded(packets: float) -> int:
    return int(float(f"{max(packets, 100):.2g}"))


def _packets(answer: Plan, points: list[Point]) -> dict[str, int]:
    wanted = _VIOLATIONS / min(answer.dvp or answer.target, answer.target)
    most = _BUILTIN_BLOCKS / sum(map(blocks_a_packet, points))
    packets = min(max(wanted, _LEAST_PACKETS), most)
    million = (shard_cost("lena", Shard(point, "main", 1, 0, 10**6, True)) for point in points)
    on_lena = min(wanted, 1e6 * _LENA_SECONDS / sum(cost.seconds for cost in million))
    return {"packets": _rounded(packets), "lena_packets": _rounded(on_lena)}


def _as_title(text: str) -> str:
    """It begins with a file's path, which can be of any length.

    >>> _as_title("a\\n/" * 99 + "gnb.yml")[-16:], len(_as_title("a" * 999))
    ('a /a /a /gnb.yml', 120)
    """
    line = "".join(each if each.isprintable() else " " for each in text)
    return line if len(line) <= LONGEST_LABEL else f"…{line[1 - LONGEST_LABEL :]}"


def _figures(answer: Plan, x: str, chosen: float) -> list[Row]:
    deadline = answer.deadline_ms
    dvp: Row = {"name": "dvp", "x": x}
    ccdf: Row = {"name": "ccdf", "kind": "ccdf", "deadlines_ms": min(2 * deadline, 1000)}
    ccdf["where"] = {x: chosen}
    if answer.cell:  # Their own titles would list each of its values.
        conditions = conditions_in_words(answer)
        at_answer = f", {values_label({x: chosen})}" * (not answer.is_one_case)
        dvp["title"] = _as_title(f"{conditions}, d = {deadline:g} ms")
        ccdf["title"] = _as_title(conditions + at_answer)
    return [ccdf] if answer.is_one_case else [dvp, ccdf]


def _experiment(answer: Plan, x: str, rows: list[Row], points: list[Point], mcs_rule: str) -> Row:
    deadline = answer.deadline_ms
    estimates = [
        {"point": {x: row[x]}, "deadline_ms": deadline}
        | {name: float(f"{row[name]:.4g}") for name in ("dvp", "ci_low", "ci_high")}
        for row in rows
    ]
    return _packets(answer, points) | {
        "deadlines_ms": deadline,
        "target": answer.target,
        "methods": "none",
        "grid": [_block(point, mcs_rule) for point in points],
        "estimates": estimates,
        "figures": _figures(answer, x, rows[0][x]),
    }


def write_study(answer: Plan, folder: Path, asked: Mapping[str, Any]) -> str:
    """Returns what to tell the user."""
    x, rows = _rows(answer)
    points = list(map(_in_its_scenario, _points(answer, rows, asked)))
    experiment = _experiment(answer, x, rows, points, asked.get("mcs_rule", STANDARD))
    grid = validate({"name": NAME} | experiment, "--study").grid or []
    for planned, stated in zip(points, grid_points(grid), strict=True):
        if planned != stated:
            raise InputError(f"--study: a grid cannot state {planned}; it would count {stated}")
    text = yaml.safe_dump(experiment, sort_keys=False, default_flow_style=None, width=100)
    write_files(_files(folder, _HEAD + text))
    packets, values = int(experiment["packets"]), sorted(row[x] for row in rows)
    is_short = packets * answer.dvp < _VIOLATIONS / 10
    cases = "this case" if answer.is_one_case else f"{x} {', '.join(f'{v:g}' for v in values)}"
    return (
        f"Wrote a study of {cases} to {folder}. Run `snakemake --cores 8` in it to count"
        f" {packets:,} packets{' at each' * (len(rows) > 1)}, and then see"
        f" {RESULTS}/{NAME}/estimates.csv and the figures."
    ) + is_short * (
        f" So few may give only an upper limit for the answer; config/{NAME}.yaml says how to count"
        " more."
    )
