"""The reference of the experiment's keys and the link's flags, as Markdown."""

from typing import Any

from pydantic.fields import FieldInfo

from harqdvp.experiment import program, schema
from harqdvp.experiment.estimates import Estimate
from harqdvp.experiment.own_run import OwnRun
from harqdvp.experiment.point_keys import Grid
from harqdvp.system.parameters.parts import DECLARED
from harqdvp.system.point import PARAMETERS

_SECTIONS = {
    "Experiments": (schema.Experiment, schema.Figure, schema.Precision, Estimate),
    "Your own data": (schema.PerTable, OwnRun, schema.Traces, schema.Testbed),
    "Programs": (program.Program, program.Read, program.ProgramFigure),
}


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


def _link_parameters() -> list[str]:
    """In the order of their declarations, which keeps those of one part together."""
    lines = ["| Key and flag | Default | Meaning |", "|---|---|---|"]
    for name in dict.fromkeys([*DECLARED, *Grid.model_fields]):
        flag = DECLARED[name].cli_flag if name in DECLARED else f"--{name.replace('_', '-')}"
        if field := Grid.model_fields.get(name):
            lines.append(f"| `{name}`, `{flag}` | {_default(name, field)} | {field.description} |")
        else:
            declared = DECLARED[name]
            lines.append(f"| `{flag}` | {declared.shown_default} | {declared.description} |")
    return [str(Grid.__doc__), "", *lines, ""]


def _keys(section: Any) -> list[str]:
    """Those that it adds to its parent, or describes anew."""
    lines = [str(section.__doc__), "", "| Key | Default | Meaning |", "|---|---|---|"]
    inherited = section.__base__.model_fields
    for name, field in section.model_fields.items():
        if name not in inherited or field.description != inherited[name].description:
            lines.append(f"| `{name}` | {_default(name, field)} | {field.description} |")
    return [*lines, ""]


def reference() -> str:
    lines = ["## Link parameters", "", *_link_parameters()]
    for title, sections in _SECTIONS.items():
        lines += [f"## {title}", "", *(line for section in sections for line in _keys(section))]
    return "\n".join(lines)
