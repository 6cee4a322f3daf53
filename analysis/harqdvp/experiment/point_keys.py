"""The sections of an experiment that hold a point's parameters, made from their declarations."""

from typing import TYPE_CHECKING, Annotated, Any

from pydantic import Field, create_model

from harqdvp.experiment import fields as f
from harqdvp.system.parameter import Parameter
from harqdvp.system.point import PARAMETERS


def _grid_key(declared: Parameter) -> tuple[Any, Any]:
    kind = f.values_of(declared, declared.allowed)
    meaning = f"{declared.description}: {declared.allowed.text}"
    if declared.name == "n_rb":
        meaning += ". They set the MCS. Default: the smallest allocation of each MCS"
        return kind | None, Field(None, description=meaning)
    return kind, Field([declared.default], description=meaning)


def _selection_key(declared: Parameter) -> tuple[Any, Any]:
    return f.values_of(declared, declared.measured or declared.allowed) | None, None


if TYPE_CHECKING:

    class _GridKeys(f.Section):
        n_rb: list[int] | None
        packet_bytes: list[int]

    class _SelectionKeys(f.Section): ...

else:
    _GridKeys = create_model(
        "_GridKeys",
        __base__=f.Section,
        **{name: _grid_key(each) for name, each in PARAMETERS.items() if name != "mcs"},
    )
    _SelectionKeys = create_model(
        "_SelectionKeys",
        __base__=f.Section,
        **{name: _selection_key(each) for name, each in PARAMETERS.items()},
    )


class Grid(_GridKeys):
    """A block of `grid`: every combination of its values. Each key takes one value or a list."""


class Selection(_SelectionKeys):
    """Values of a point's parameters."""

    def given(self) -> dict[str, list[Any]]:
        return {name: values for name, values in self if values is not None}


OnePoint = Annotated[
    Selection,
    f.must_be("one value for each key", lambda s: all(len(v) == 1 for v in s.given().values())),
]
