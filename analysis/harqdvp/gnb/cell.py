"""The cell that a gNB's configuration describes."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from harqdvp.gnb.facts import ASSUMED, Fact, Facts, Unmodelled
from harqdvp.gnb.lookup import Found, Section
from harqdvp.gnb.settings import Place, Setting, setting_of, steps_of, with_setting
from harqdvp.support.errors import InputError

YAML, LIBCONFIG, CFG = "yaml", "libconfig", "cfg"
_CHANGED = Place("the changed settings")


class Stack(NamedTuple):
    name: str
    count_cells: Callable[[Section], int]  # which raises an error if there is none
    interpret: Callable[[Section, int], Facts]  # given the cell's index
    syntax: str  # YAML, LIBCONFIG or CFG


@dataclass(frozen=True, eq=False)
class GnbCell:
    """`values` are the uplink's, by their grid keys; `values_for("dl")` gives the downlink's."""

    stack: str
    files: tuple[str, ...]
    index: int  # among the file's cells, from 0
    cells: int
    _rules: Stack = field(repr=False)
    _tree: Setting = field(repr=False)
    _facts: Facts = field(repr=False)
    _asked: Mapping[str, Found] = field(repr=False)

    @classmethod
    def of(cls, stack: Stack, files: tuple[str, ...], tree: Setting, index: int = 0) -> "GnbCell":
        root = Section(tree)
        if not 0 <= index < (cells := stack.count_cells(root)):
            raise InputError(f"{tree.place} has no cell {index + 1}; it has {cells}")
        facts = stack.interpret(root, index)
        facts.assume("ue_capability", 1, why="a gNB's file does not give it, and most UEs have 1")
        return cls(stack.name, files, index, cells, stack, tree, facts, root.asked)

    @property
    def name(self) -> str:
        return " + ".join(self.files)

    @property
    def syntax(self) -> str:
        return self._rules.syntax

    @property
    def values(self) -> dict[str, Any]:
        return self.values_for("ul")

    def values_for(self, direction: str) -> dict[str, Any]:
        return self._facts.values(direction)

    def facts_for(self, direction: str) -> dict[str, Fact]:
        """Each value with its origin."""
        return dict(self._facts.by_direction[direction])

    def assumed_for(self, direction: str) -> dict[str, str]:
        """The reason for each value that neither the file nor the stack gives."""
        facts = self.facts_for(direction)
        return {name: fact.why for name, fact in facts.items() if fact.origin == ASSUMED}

    def following(self, values: Mapping[str, Any]) -> dict[str, Any]:
        """What the stack works out from these, which are its own under the flags. None is unset."""
        return self._facts.limits.following(values) if self._facts.limits else {}

    def admission_in_words(self, values: Mapping[str, Any]) -> str:
        """What limits the UEs that it admits, with the key or the constant that raises it."""
        if self._facts.limits:
            return self._facts.limits.admission_in_words(values)
        return "that is max_ues, as its file gives no limit"

    @property
    def unmodelled(self) -> list[Unmodelled]:
        """The settings that affect delay, and that no model has."""
        return list(self._facts.unmodelled)

    def setting(self, key: str) -> Found | None:
        """One that the cell follows from, by the stack's key or its end, as `pucch.min_k1`.

        It has the value in force, and the full key at which a change takes effect.
        """
        steps = steps_of(key)
        found = {
            e.key: e for full, e in self._asked.items() if steps_of(full)[-len(steps) :] == steps
        }
        if len(found) > 1:
            raise InputError(f"{key} could be any of {', '.join(found)}")
        return next(iter(found.values()), None)

    def with_settings(self, settings: Mapping[str, Any]) -> "GnbCell":
        """The cell if its file had these, by the keys that `setting` takes. None removes one."""
        tree = self._tree
        for key, value in settings.items():
            full_key = found.key if (found := self.setting(key)) else key
            tree = with_setting(tree, steps_of(full_key), setting_of(value, _CHANGED))
        return GnbCell.of(self._rules, self.files, tree, self.index)
