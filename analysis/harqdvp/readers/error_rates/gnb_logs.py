"""The gNBs whose logs give error rates."""

from collections.abc import Callable, Collection
from pathlib import Path
from typing import NamedTuple

from harqdvp.readers.error_rates import oai_counters, srsran_log
from harqdvp.readers.error_rates.attempt_tally import DIRECTIONS, LoggedRates, announced
from harqdvp.readers.options import ReadOptions


class GnbLog(NamedTuple):
    name: str
    fits: Callable[[str], bool]  # given the beginning of the text
    parse: Callable[[Path, str, Collection[int] | None], LoggedRates]
    remedy: str  # for a log that shows no block

    def read(self, path: Path, options: ReadOptions) -> LoggedRates:
        rates = self.parse(path, options.direction, options.rnti)
        return announced(path, rates, options.direction, self.remedy)

    def read_both(self, path: Path) -> dict[str, LoggedRates]:
        """By direction, those that have blocks."""
        found = {direction: self.parse(path, direction, None) for direction in DIRECTIONS}
        shown = [direction for direction in found if found[direction].attempts[:, :1].any()]
        return {way: announced(path, found[way], way, self.remedy) for way in shown or ["ul"]}


GNB_LOGS = (
    GnbLog(
        "OpenAirInterface's MAC counters",
        oai_counters.is_oai_log,
        oai_counters.read_oai_counters,
        oai_counters.REMEDY,
    ),
    GnbLog(
        "srsRAN's gNB log", srsran_log.is_srsran_log, srsran_log.read_srsran_log, srsran_log.REMEDY
    ),
)
