"""The reference of the experiment's keys, as Markdown."""

from typing import Any

from pydantic.fields import FieldInfo

from harqdvp.experiment import schema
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
    is_plain = isinstance(field.default, str | int | float | list)
    return _shown(field.default) if is_plain else ""


def reference() -> str:
    lines = []
    for section in _SECTIONS:
        lines += [str(section.__doc__), "", "| Key | Default | Meaning |", "|---|---|---|"]
        for name, field in section.model_fields.items():
            if (
                section is OwnRun
                or not issubclass(section, OwnRun)
                or name not in OwnRun.model_fields
            ):
                lines.append(f"| `{name}` | {_default(name, field)} | {field.description} |")
        lines.append("")
    return "\n".join(lines)


if __name__ == "__main__":
    print(reference(), end="")
