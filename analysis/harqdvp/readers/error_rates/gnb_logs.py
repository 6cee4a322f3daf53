"""The gNBs whose logs give error rates, and srsRAN's its timing too."""

from collections.abc import Callable, Collection
from pathlib import Path
from typing import NamedTuple

from harqdvp.readers.error_rates import amarisoft_log, oai_counters, srsran_log, srsran_metrics
from harqdvp.readers.error_rates.attempt_tally import DIRECTIONS, LoggedRates, announced
from harqdvp.readers.notices import doubt_attempts
from harqdvp.readers.options import ReadOptions
from harqdvp.readers.sheets.sheet import is_binary_table
from harqdvp.support.errors import InputError
from harqdvp.support.text_files import head_of


class GnbLog(NamedTuple):
    name: str
    fits: Callable[[str], bool]  # given the beginning of the text
    parse: Callable[[Path, str, Collection[int] | None], LoggedRates]
    remedy: str  # for a log that shows no block

    def read(self, path: Path, options: ReadOptions) -> LoggedRates:
        if options.direction not in DIRECTIONS:
            raise InputError(f"{path} is read for one direction, ul or dl, not {options.direction}")
        rates = self.parse(path, options.direction, options.rnti)
        return self._checked(path, rates, options.direction)

    def _checked(self, path: Path, rates: LoggedRates, direction: str) -> LoggedRates:
        announced(path, rates, direction, self.remedy)
        doubt_attempts(path, rates.attempts.sum(axis=0).tolist())
        return rates

    def read_both(self, path: Path, rntis: Collection[int] | None = None) -> dict[str, LoggedRates]:
        """By direction, those that have blocks."""
        found = {direction: self.parse(path, direction, rntis) for direction in DIRECTIONS}
        shown = [direction for direction in found if found[direction].attempts[:, :1].any()]
        return {way: self._checked(path, found[way], way) for way in shown or ["ul"]}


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
    GnbLog(
        "srsRAN's JSON metrics",
        srsran_metrics.is_srsran_metrics,
        srsran_metrics.read_srsran_metrics,
        srsran_metrics.REMEDY,
    ),
    GnbLog(
        "Amarisoft's log",
        amarisoft_log.is_amarisoft_log,
        amarisoft_log.read_amarisoft_log,
        amarisoft_log.REMEDY,
    ),
)


def log_at(path: Path) -> GnbLog | None:
    head = head_of(path) if path.is_file() and not is_binary_table(path) else ""
    return next((log for log in GNB_LOGS if log.fits(head)), None)
