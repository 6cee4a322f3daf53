"""The sections of an experiment that hold a point's parameters, made from their declarations."""

from typing import TYPE_CHECKING, Annotated, Any

from pydantic import Field, SerializerFunctionWrapHandler, create_model, model_serializer

from harqdvp.experiment import fields as f
from harqdvp.system.parameters.declaration import Parameter
from harqdvp.system.parameters.parts.timing import SYMBOL_TIMING
from harqdvp.system.parameters.presets import CELL_PRESETS
from harqdvp.system.phy.mcs import MCS_RULES, PAPER
from harqdvp.system.point import PARAMETERS

WIDEST_UNASKED = 100  # Stored studies with no `n_rb` have their points up to here.
_FROM_EACH_OTHER = {
    "n_rb": f"the smallest allocation of each MCS, normally up to {WIDEST_UNASKED} RBs",
    "mcs": "the lowest that carries the packet",
}


def _grid_key(declared: Parameter) -> tuple[Any, Any]:
    kind = f.values_of(declared, declared.allowed)
    meaning = f"{declared.description} ({declared.allowed.text}{', or none' * declared.can_be_off})"
    if declared.name in _FROM_EACH_OTHER:
        return kind | None, Field(
            None, description=f"{meaning}. Default: {_FROM_EACH_OTHER[declared.name]}"
        )
    return kind, Field([declared.default], description=meaning)


def _selection_key(declared: Parameter) -> tuple[Any, Any]:
    return f.values_of(declared, declared.measured or declared.allowed) | None, None


if TYPE_CHECKING:

    class _GridKeys(f.Section):
        n_rb: list[int] | None
        mcs: list[int] | None
        packet_bytes: list[int]
        mcs_table: list[str]
        channel: list[str]
        rx_antennas: list[int]
        antenna_correlation: list[float]
        traffic_period_ms: list[float]

    class _SelectionKeys(f.Section): ...

else:
    _GridKeys = create_model(
        "_GridKeys",
        __base__=f.Section,
        **{name: _grid_key(each) for name, each in PARAMETERS.items()},
    )
    _SelectionKeys = create_model(
        "_SelectionKeys",
        __base__=f.Section,
        **{name: _selection_key(each) for name, each in PARAMETERS.items()},
    )


class Grid(_GridKeys):
    """Each key of `grid` takes one value or a list, and every combination is a point."""

    mcs_rule: f.Values[Annotated[f.Word, f.one_of(MCS_RULES)]] = Field(
        [PAPER],
        description=("How the MCS follows from the packet size: `paper` or `standard`"),
    )
    cell_preset: f.Values[Annotated[f.Word, f.one_of(CELL_PRESETS)]] | None = Field(
        None, description=f"The default cell of a gNB stack: {', '.join(CELL_PRESETS)}"
    )
    gnb: f.OneOrMore[f.OneOrMore[f.Text]] | None = Field(
        None,
        description=("A gNB's configuration file. A nested list is one file with its overlays"),
    )

    # Of a block that was spelt out: its cell's name, and the keys that the cell gave.
    _cell: tuple[str, list[str]] | None = None

    @model_serializer(mode="wrap")
    def _as_stated(self, dump: SerializerFunctionWrapHandler) -> Any:
        """A job's copy leaves out the defaults, but these two mean more when they are stated."""
        dumped, stated = dump(self), {name: v for name, v in self if name in self.model_fields_set}
        if "ues" in stated:
            dumped["ues"] = stated["ues"]
        if "cs_period" in stated and ("cs_period" in dumped or stated.keys() & SYMBOL_TIMING):
            dumped["cs_period"] = [period or "none" for period in stated["cs_period"]]
        for name in dumped.keys() & {"mcs", "bler_target", "csi_period"}:
            dumped[name] = dumped[name] and [*map(PARAMETERS[name].as_typed, dumped[name])]
        return dumped


class Selection(_SelectionKeys):
    """Values of a point's parameters."""

    @model_serializer(mode="wrap")
    def _as_stated(self, dump: SerializerFunctionWrapHandler) -> Any:
        dumped = dump(self)
        if dumped.get("cs_period"):
            dumped["cs_period"] = [period or "none" for period in dumped["cs_period"]]
        return dumped

    def given(self) -> dict[str, list[Any]]:
        return {name: values for name, values in self if values is not None}


OnePoint = Annotated[
    Selection,
    f.must_be("one value for each key", lambda s: all(len(v) == 1 for v in s.given().values())),
]
