"""One point of an experiment's grid: the flat face of the parts for simulators and tables."""

import hashlib
from collections import namedtuple
from collections.abc import Iterable, Iterator, Mapping
from typing import TYPE_CHECKING, Any, ClassVar, Self

from harqdvp.system.parameters.declaration import Parameter
from harqdvp.system.parameters.parts import DECLARED
from harqdvp.system.parameters.parts.adaptation import Adaptation
from harqdvp.system.parameters.parts.budget import Budget
from harqdvp.system.parameters.parts.cell import Cell, slot_ms_of
from harqdvp.system.parameters.parts.control import Control
from harqdvp.system.parameters.parts.harq import ATTEMPTS as ATTEMPTS
from harqdvp.system.parameters.parts.harq import Harq
from harqdvp.system.parameters.parts.radio import ADAPTIVE_MCS, Radio
from harqdvp.system.parameters.parts.radio import STANDING_GRANT as STANDING_GRANT
from harqdvp.system.parameters.parts.rlc import Rlc
from harqdvp.system.parameters.parts.sharing import Sharing
from harqdvp.system.parameters.parts.traffic import Traffic
from harqdvp.system.phy.mcs import MCS_TABLES, Scheme, scheme_of

_BY_COLUMN = sorted((p.column, name) for name, p in DECLARED.items() if p.column is not None)
PARAMETERS: dict[str, Parameter] = {name: DECLARED[name] for _, name in _BY_COLUMN}
POINT_COLUMNS = list(PARAMETERS)
# Those of format 1, which every name and every table has.
FIRST_COLUMNS = POINT_COLUMNS[: POINT_COLUMNS.index("scenario") + 1]
LATER_COLUMNS = POINT_COLUMNS[len(FIRST_COLUMNS) :]
# What a real gNB does beyond a fixed allocation with perfect control. Only the engine has these.
MAC_PARAMETERS = POINT_COLUMNS[
    POINT_COLUMNS.index("min_mcs") : POINT_COLUMNS.index("acks_per_slot") + 1
]
# With any of these, a configured grant or link adaptation, a simulator's packets are bytes.
BYTE_PARAMETERS = [
    *POINT_COLUMNS[POINT_COLUMNS.index("ue_capability") : POINT_COLUMNS.index("carrier_rb") + 1],
    *MAC_PARAMETERS,
]
FRAME_PARAMETERS = (
    "numerology",
    "tdd",
    "direction",
    "k1",
    "k2",
    "access",
    "grant_period",
    "traffic_period_ms",
    *BYTE_PARAMETERS,
)
_READABLE_KEY_CHARACTERS = 90

if TYPE_CHECKING:

    class _Columns(Cell, Traffic, Sharing, Harq, Radio, Budget, Adaptation, Control, Rlc):
        cs_period: int
        max_mcs: int
        traffic_period_ms: float
        traffic_offset: int
        _fields: ClassVar[tuple[str, ...]]
        _field_defaults: ClassVar[dict[str, Any]]

        def __init__(self, *values: Any, **named: Any) -> None: ...
        def __iter__(self) -> Iterator[Any]: ...
        def __lt__(self, other: Self) -> bool: ...
        def _replace(self, **values: Any) -> Self: ...
        def _asdict(self) -> dict[str, Any]: ...

else:
    _Columns = namedtuple("Point", PARAMETERS, defaults=[p.default for p in PARAMETERS.values()])


class Point(_Columns):
    """Everything that a simulator is told about the link. The defaults are the paper's.

    It is a named tuple of each parameter that has a column. Never change a default or a column:
    seeds and folders rest on both.
    """

    __slots__ = ()

    has_speed, doppler_hz = Radio.has_speed, Radio.doppler_hz
    counts_symbols, asks_for_grants = Cell.counts_symbols, Cell.asks_for_grants

    @property
    def slot_ms(self) -> float:  # type: ignore[override]
        return slot_ms_of(self.numerology)

    @property
    def is_adaptive(self) -> bool:
        """`n_rb` is then the widest allocation."""
        return self.mcs == ADAPTIVE_MCS

    @property
    def highest_mcs(self) -> int:
        if not self.is_adaptive:
            return self.mcs
        return self.max_mcs if self.max_mcs >= 0 else len(MCS_TABLES[self.mcs_table]) - 1

    @property
    def scheme(self) -> Scheme:
        return scheme_of(self.highest_mcs, self.mcs_table)

    @property
    def has_frame(self) -> bool:
        """Whether its slots, its grants or its traffic are other than the paper's."""
        is_set = (getattr(self, name) != self._field_defaults[name] for name in FRAME_PARAMETERS)
        return self.is_adaptive or any(is_set)

    @property
    def has_bytes(self) -> bool:
        """Whether its blocks are filled from a stream of bytes, or each carry one packet."""
        is_set = (getattr(self, name) != self._field_defaults[name] for name in BYTE_PARAMETERS)
        return self.access == "configured" or self.is_adaptive or any(is_set)

    @property
    def is_paper_link(self) -> bool:
        """One UE with a grant at hand and a packet in each TB, on any frame and any radio.

        `builtin` plays it by the slot rules, which keep its records, and all else on the engine.
        """
        return not (self.has_bytes or self.asks_for_grants)

    @property
    def named_values(self) -> dict[str, Any]:
        """What seeds and folders come from. A later field counts only away from its default."""
        return {name: getattr(self, name) for name in point_columns([self])}

    @property
    def key(self) -> str:
        """A folder name that ends in the scenario, and is short however many fields are set.

        It has no comma or equals sign, which Snakemake cannot pass to a cluster job in a wildcard.
        """
        pairs = {name: f"{name}~{value}" for name, value in self.named_values.items()}
        whole = "+".join(pairs.values())
        if len(pairs) == len(FIRST_COLUMNS):
            return whole
        shown = ("snr_db", "n_rb", *list(pairs)[len(FIRST_COLUMNS) :])
        readable = "+".join(pairs[name] for name in shown)[:_READABLE_KEY_CHARACTERS]
        digest = hashlib.sha256(whole.encode()).hexdigest()[:16]
        return f"{readable}+id~{digest}+{pairs['scenario']}"

    @classmethod
    def from_row(cls, row: Mapping[str, Any]) -> "Point":
        """A parameter that the row lacks takes its default."""
        return cls(*(p.kind(row.get(name, p.default)) for name, p in PARAMETERS.items()))

    def __str__(self) -> str:
        always = ("snr_db", "n_rb", "cs_period", "arrival_prob")
        return ", ".join(
            f"{name} {value:g}"
            if isinstance(value, float)
            else f"{name} {PARAMETERS[name].as_typed(value) if name == 'mcs' else value}"
            for name, value in self._asdict().items()
            if name in always or value != self._field_defaults[name]
        )


def point_columns(points: Iterable[Point]) -> list[str]:
    """The columns that it takes to tell these points."""
    listed = list(points)
    return FIRST_COLUMNS + [
        name
        for name in LATER_COLUMNS
        if any(getattr(point, name) != PARAMETERS[name].default for point in listed)
    ]
