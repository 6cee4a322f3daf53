"""The reference of the experiment's keys, as Markdown."""

from typing import Any

from pydantic.fields import FieldInfo

from harqdvp.experiment import program, schema
from harqdvp.experiment.estimates import Estimate
from harqdvp.experiment.own_run import OwnRun
from harqdvp.experiment.point_keys import Grid
from harqdvp.system.point import PARAMETERS

_SECTIONS = (
    schema.Experiment,
    Grid,
    schema.Figure,
    schema.Precision,
    schema.PerTable,
    OwnRun,
    schema.Traces,
    schema.Testbed,
    Estimate,
    program.Program,
    program.Read,
    program.ProgramFigure,
)


def _shown(value: Any) -> str:
    if isinstance(value, list):
        return ", ".join(map(_shown, value))
    if isinstance(value, bool):
        return str(value).lower()
    return f"{value:.4g}" if isinstance(value, float) else str(value)


def _default(name: str, field: FieldInfo) -> str:
    if name in PARAMETERS and PARAMETERS[name].none:
        return "none"
    if field.is_required():
        return "" if "Default" in str(field.description) else "required"
    is_plain = isinstance(field.default, str | int | float | list) and field.default != [{}]
    return _shown(field.default) if is_plain else ""


def reference() -> str:
    lines = []
    for section in _SECTIONS:
        lines += [str(section.__doc__), "", "| Key | Default | Meaning |", "|---|---|---|"]
        parent: Any = section.__base__
        inherited = parent.model_fields if parent in _SECTIONS else {}
        for name, field in section.model_fields.items():
            if name not in inherited or field.description != inherited[name].description:
                lines.append(f"| `{name}` | {_default(name, field)} | {field.description} |")
        lines.append("")
    return "\n".join(lines)


if __name__ == "__main__":
    print(reference(), end="")
