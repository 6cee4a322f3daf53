"""How much of a run is done, in estimated CPU seconds, and how long the rest will take."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field

_UNKNOWN_JOB_SECONDS = 1.0
_PRIOR_SECONDS = 5.0  # Until this much has been seen, one core is taken to work as estimated.


@dataclass
class Outlook:
    """What the workflow knows, and Snakemake's log does not say."""

    job_seconds: dict[str, float] = field(default_factory=dict)  # by a part of the rule's name
    unknown: str | None = None  # a part of the name of a rule whose cost is a mere placeholder
    figure_folders: list[str] = field(default_factory=list)

    def seconds(self, rule: str) -> float:
        """A module can rename a rule, and a scenario's is named by its author."""
        matching = [part for part in self.job_seconds if part in rule]
        return self.job_seconds[max(matching, key=len)] if matching else _UNKNOWN_JOB_SECONDS


# The rule files fill it in. They run in the process that holds the display.
OUTLOOK = Outlook()


class Work:
    def __init__(self, outlook: Outlook, jobs_by_rule: Mapping[str, int]) -> None:
        self._outlook = outlook
        self._planned, self._finished = Counter(jobs_by_rule), Counter[str]()
        self._jobs_left = self._planned.total()

    def finish(self, rule: str) -> None:
        self._finished[rule] += 1
        self._jobs_left -= 1
        self._planned[rule] = max(self._planned[rule], self._finished[rule])

    @property
    def is_done(self) -> bool:
        return self._jobs_left <= 0

    def replan(self, jobs: int) -> None:
        """A pilot run has fixed how many simulations follow it."""
        self._jobs_left = jobs - self._finished.total()
        if (added := jobs - self._planned.total()) > 0:
            simulating = [rule for rule in self._planned if "simulate" in rule]
            self._planned[simulating[0] if simulating else "simulate"] += added

    def _seconds(self, jobs: Counter[str]) -> float:
        return sum(count * self._outlook.seconds(rule) for rule, count in jobs.items())

    def _is_blind(self, running: list[tuple[str, float]]) -> bool:
        """Until some of it is done, nothing says how long a user's program takes."""
        unknown = [r for r in self._planned if self._outlook.unknown and self._outlook.unknown in r]
        begun = {rule for rule, share in running if share} | set(+self._finished)
        return bool(unknown) and begun.isdisjoint(unknown)

    def estimate(
        self, running: list[tuple[str, float]], elapsed: float
    ) -> tuple[float, float | None]:
        """The share that is done and the seconds left, given each running job's own share."""
        done = self._seconds(self._finished)
        done += sum(share * self._outlook.seconds(rule) for rule, share in running)
        total = max(self._seconds(self._planned), done, 1e-9)
        if self._is_blind(running):
            return done / total, None
        return done / total, (total - done) * (elapsed + _PRIOR_SECONDS) / (done + _PRIOR_SECONDS)
