"""From Snakemake's config to a validated experiment."""

from collections.abc import Mapping, Sequence
from datetime import date
from pathlib import Path
from typing import Any

import yaml
from pydantic import ValidationError

from harqdvp.experiment.program import PROGRAM, ProgramExperiment
from harqdvp.experiment.schema import Experiment
from harqdvp.experiment.site import SITE, SiteExperiment
from harqdvp.experiment.strict_yaml import read_yaml
from harqdvp.support import shipped
from harqdvp.support.errors import InputError
from harqdvp.support.text_files import read_text

DEFAULT_EXPERIMENT = "paper"
_TEXT_KEYS = ("experiment", "name", "ns3", "per_table", "traces", "testbed", "builtin_fit", SITE)
_KINDS: dict[str, type[Experiment]] = {SITE: SiteExperiment, PROGRAM: ProgramExperiment}
_SHOWN_ERRORS = 10
_MAX_JSON_BYTES = 60_000  # it travels on the jobs' command lines


def _experiment_file(name: str) -> Path:
    if name.lower().endswith((".yaml", ".yml")):
        return Path(name)
    found = shipped.find(f"config/{name}.yaml") or shipped.find(f"config/{name}.yml")
    if found is None:
        files = [*Path("config").glob("*.y*ml"), *(shipped.ROOT / "config").glob("*.yaml")]
        known = ", ".join(sorted({path.stem for path in files}))
        raise InputError(f"experiment: there is no config/{name}.yaml; allowed: {known}, or a path")
    return found


def validate(data: Mapping[str, Any], origin: str) -> Experiment:
    try:
        keys = {str(key).strip().lower() for key in data}
        kind = next((kind for key, kind in _KINDS.items() if key in keys), Experiment)
        experiment = kind.model_validate(dict(data))
    except ValidationError as error:
        lines = []
        for problem in error.errors(include_input=False)[:_SHOWN_ERRORS]:
            key = ".".join(part for part in problem["loc"] if isinstance(part, str))
            message = problem["msg"].removeprefix("Value error, ")
            lines.append(f"{origin}: {key}: {message}" if key else f"{origin}: {message}")
        raise InputError("\n".join(dict.fromkeys(lines))) from None
    if len(experiment.model_dump_json(exclude_defaults=True).encode()) > _MAX_JSON_BYTES:
        raise InputError(f"{origin}: its values exceed the limit of {_MAX_JSON_BYTES:,} bytes")
    return experiment


def _as_typed(given: Any, parsed: Any, typed: Any) -> Any:
    """Snakemake reads 010 as 8 and `no` as false, and a program must get what was typed.

    `parsed` is a file as Snakemake reads it, and `typed` the same as text. Whatever `given` has
    from elsewhere stays.
    """
    if all(isinstance(each, dict) for each in (given, parsed, typed)) and len(parsed) == len(typed):
        keys = dict(zip(parsed, typed, strict=True))
        return {
            keys.get(key, key): (
                _as_typed(value, parsed[key], typed[keys[key]]) if key in keys else value
            )
            for key, value in given.items()
        }
    return typed if given == parsed else given


def with_names_as_typed(
    config: Mapping[str, Any], config_files: Sequence[Path], entries: Sequence[str]
) -> dict[str, Any]:
    """Snakemake reads 2025_01 and 1.10 as numbers. `entries` are the KEY=VALUE of --config."""
    typed: dict[str, Any] = {}
    for file in config_files:
        typed |= read_yaml(file)
    typed |= {key: value for key, _, value in (entry.partition("=") for entry in entries)}
    restored = dict(config)
    for key, value in config.items():
        if str(key).lower() in _TEXT_KEYS and isinstance(value, int | float | date):
            if not isinstance(typed.get(key), str):
                raise InputError(f"{key}: it was read as {value}; put it in quotes, as '{value}'")
            restored[key] = typed[key].strip("'\"")
    return restored


def load_experiment(config: Mapping[str, Any], config_files: Sequence[Path] = ()) -> Experiment:
    """The experiment that `config` names, with the other keys of `config` in place of its own.

    A config that has a grid or data of its own, and names no experiment, is the experiment.
    """
    overrides = {key: value for key, value in config.items() if key not in ("experiment", "ns3")}
    if "simulator" in overrides:
        overrides["simulators"] = overrides.pop("simulator")
    for file in config_files:
        typed = read_yaml(file)  # Snakemake has read it already, but lets a repeated key pass.
        overrides = _as_typed(overrides, yaml.safe_load(read_text(file)), typed)
    own_data = {"grid", "traces", PROGRAM, SITE, *(["per_table"] if config_files else [])}
    if "experiment" not in config and own_data & set(config):
        file = config_files[-1] if config_files else Path("custom")
        return validate({"name": file.stem} | overrides, file.name)
    path = _experiment_file(str(config.get("experiment", DEFAULT_EXPERIMENT)))
    origin = f"{path.name} with --config" if overrides else path.name
    return validate({"name": path.stem} | read_yaml(path) | overrides, origin)
