"""A program's warnings: one of each kind, which says where it holds and whose numbers it has."""

import re
from collections import Counter
from collections.abc import Iterable

from harqdvp.experiment.program import PROGRAM
from harqdvp.support.notices import Notice, caution

_NUMBER = re.compile(r"\b\d[\d,.]*+(?! ms is)")  # but not a deadline, which is the user's own


def _by_kind(notes: Iterable[Notice]) -> dict[Notice, str]:
    """A kind is a notice without its numbers."""
    ordered = sorted(notes, key=lambda note: note.text)
    return {Notice(note.code, _NUMBER.sub("#", note.text)): note.text for note in ordered}


class ProgramNotices:
    def __init__(self) -> None:
        self._points = self._runs = 0
        self._points_with, self._runs_with = Counter[Notice](), Counter[Notice]()
        self._first: dict[Notice, tuple[str, str]] = {}  # a kind's first text, and whose that is
        self._differing: set[Notice] = set()

    def add(
        self, place: str, of_point: set[Notice], by_run: list[tuple[int, list[Notice]]]
    ) -> None:
        """A point's own notes, and the readers' for each of its runs, with their RngRun."""
        found = [(f"at {place}", _by_kind(of_point))]
        for rng_run, notes in by_run:
            found.append((f"in the run at {place} with RngRun={rng_run}", _by_kind(notes)))
            self._runs_with.update(found[-1][1].keys())
        self._points, self._runs = self._points + 1, self._runs + len(by_run)
        self._points_with.update(dict.fromkeys((kind for _, own in found for kind in own), 1))
        for whose, own in found:
            for kind, note in own.items():
                if self._first.setdefault(kind, (note, whose))[0] != note:
                    self._differing.add(kind)

    def _message(self, kind: Notice) -> str:
        (note, whose), runs = self._first[kind], self._runs_with[kind]
        points = f"at {self._points_with[kind]} of {self._points} points"
        of_runs = f"{runs:,} of {self._runs:,} runs"
        if kind in self._differing:
            where = f"{points}, in {of_runs}" if runs else points
            return f"{where}, with differing numbers; {whose}, {note}"
        if not runs:
            return f"{points}, {note}"
        return f"{points}, {note} (in {'each of ' * (runs > 1 and note != kind.text)}{of_runs})"

    def warn(self) -> None:
        for kind in self._first:
            caution(Notice(kind.code, f"{PROGRAM}: {self._message(kind)}"))
