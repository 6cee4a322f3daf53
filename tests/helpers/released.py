"""What tests/releases keeps of an interface, and how today's may differ from it."""

import inspect
import math
from dataclasses import fields, is_dataclass
from typing import get_args, get_type_hints

# Sentences can be reworded, and notices come and go.
PROSE = {"assumed", "assumptions", "doubts", "effect", "not_advised", "notes", "warnings"}
KEYED_BY_DATA = {"causes", "values"}


def parameters_of(value):
    return [
        [p.name, p.kind.name, None if p.default is p.empty else repr(p.default)]
        for p in inspect.signature(value).parameters.values()
    ]


def fields_of(kind, path=""):
    """The type of each field by its path, with those of the classes that it holds."""
    found, hints = {}, get_type_hints(kind)
    for name in (each.name for each in fields(kind)):
        found[path + name] = str(hints[name])
        for nested in filter(is_dataclass, (hints[name], *get_args(hints[name]))):
            found[path + name] = found[path + name].replace(f"{nested.__module__}.", "")
            found |= fields_of(nested, f"{path}{name}.")
    return found


def changed_values(old, new, ignored=(), path=""):
    """The paths at which a JSON value is lost or another. New fields are no change."""
    if isinstance(old, dict) and isinstance(new, dict):
        for key in old.keys() - set(ignored):
            if key not in new or (key in PROSE and type(new[key]) is not type(old[key])):
                yield f"{path}.{key}"
            elif key not in PROSE:
                yield from changed_values(old[key], new[key], ignored, f"{path}.{key}")
    elif isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        for at, pair in enumerate(zip(old, new, strict=True)):
            yield from changed_values(*pair, ignored, f"{path}[{at}]")
    elif isinstance(old, float) and type(new) in (float, int):
        if not math.isclose(old, new, rel_tol=1e-6, abs_tol=1e-30):
            yield f"{path}: {old} is now {new}"
    elif old != new:
        yield f"{path}: {old!r} is now {new!r}"


def changed_types(old, new, path=""):
    """The same for types alone. A null has none to keep, and a list may have another length."""
    if old is not None and type(new) is not type(old):
        yield f"{path}: {old!r} is now {new!r}"
    elif isinstance(old, list) and old:
        if not new and path != ".warnings":
            yield f"{path} is now empty"
        for each in new:
            yield from min((list(changed_types(was, each, f"{path}[]")) for was in old), key=len)
    elif isinstance(old, dict) and path.rpartition(".")[2] in KEYED_BY_DATA:
        for key in old.keys() & new.keys():
            yield from changed_types(old[key], new[key], f"{path}.{key}")
    elif isinstance(old, dict):
        for key in old:
            here = f"{path}.{key}"
            yield from changed_types(old[key], new[key], here) if key in new else [here]


def errors_apart(old, new, name="dvp"):
    """Two independent estimates' difference in standard errors, from their 95% intervals."""
    error = math.hypot(*((each["ci_high"] - each["ci_low"]) / 2 / 1.96 for each in (old, new)))
    return abs(new[name] - old[name]) / error
