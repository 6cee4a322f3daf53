"""The JSON metrics of srsRAN's or OCUDU's gNB, one report after another or in a list.

Each report counts a UE's decoded and failed transmissions since the last, of all attempts together.
"""

import re
from collections.abc import Collection, Iterator
from pathlib import Path
from typing import Any

import ijson

from harqdvp.readers.error_rates.attempt_tally import AttemptTally, LoggedRates
from harqdvp.readers.options import warn
from harqdvp.support.errors import InputError
from harqdvp.support.notices import Notice
from harqdvp.support.text_files import text_blocks

REMEDY = (
    "its scheduler counts them while a UE has traffic, with enable_json and layers.enable_sched "
    "in the gNB's `metrics` section. The metrics have no packet's delay"
)
_OF_METRICS = re.compile(
    r'"(?:[ud]l_nof_ok|ue_list|ue_container|cell_metrics|app_resource_usage|du_high|rlc_metrics)"'
)
_KEPT = {"rnti", "ul_nof_ok", "ul_nof_nok", "dl_nof_ok", "dl_nof_nok"}
_MOST_DEPTH = 64


def is_srsran_metrics(head: str) -> bool:
    return bool(re.match(r"\s*(?:\[\s*)?\{", head) and _OF_METRICS.search(head))


def _counters(path: Path) -> Iterator[dict[str, Any]]:
    """Those of each object that has any, wherever a release puts it."""
    events = ijson.sendable_list()
    parser = ijson.basic_parse_coro(events, multiple_values=True, use_float=True)
    objects, key = list[dict[str, Any]](), ""
    try:
        for text in filter(None, text_blocks(path)):
            parser.send(text.encode())
            for event, value in events:
                if event == "start_map":
                    objects.append({})
                elif event == "end_map" and (found := objects.pop()):
                    yield found
                elif key in _KEPT and event in ("number", "string"):
                    objects[-1][key] = value
                key = value if event == "map_key" else ""
            events.clear()
            if len(objects) > _MOST_DEPTH:
                raise InputError(f"{path}: the JSON nests past the limit of {_MOST_DEPTH}")
    except (ijson.JSONError, UnicodeDecodeError) as error:
        raise InputError(f"{path} is not JSON throughout: {str(error).splitlines()[0]}") from None
    try:
        parser.close()
    except ijson.JSONError:
        warn(path, "data-left-out", "the last report is cut short")


def read_srsran_metrics(path: Path, direction: str, rntis: Collection[int] | None) -> LoggedRates:
    tally, counted, seen = AttemptTally(), set[int](), set[int]()
    names = (f"{direction}_nof_ok", f"{direction}_nof_nok")
    for ue in (found for found in _counters(path) if found.keys() & names):
        values = [ue.get("rnti", 0), *(ue.get(name, -1) for name in names)]
        if not all(not isinstance(v, str) and 0 <= v < 2**32 and v == int(v) for v in values):
            raise InputError(
                f"{path}: a UE's rnti, {names[0]} and {names[1]} must be whole numbers"
            )
        rnti, decoded, failed = map(int, values)
        seen.add(rnti)
        if rntis is None or rnti in rntis:
            counted.add(rnti)
            tally.add_counts([decoded + failed, failed])
    text = (
        "the metrics count all HARQ attempts together, and have no packet's delay; for the error "
        "rate of each attempt, set phy_level and mac_level to info, and read the gNB's log"
    )
    assumed = ["the first attempt fails as often as all attempts together"]
    return LoggedRates(tally.counts(), counted, seen, [Notice("missing-data", text)], assumed)
