"""The C++ header that gives a scenario a member and a flag for each parameter of the point."""

import json

from harqdvp.system.parameters.declaration import Parameter
from harqdvp.system.point import PARAMETERS

NAME = "point-options.h"
_FLAGGED = [declared for name, declared in PARAMETERS.items() if name != "scenario"]


def _member(declared: Parameter) -> str:
    first, *others = declared.name.split("_")
    return first + "".join(word.capitalize() for word in others)


def _type(declared: Parameter) -> str:
    if declared.kind is int:
        is_signed = min((declared.default, *declared.words.values())) < 0
        return "int32_t" if is_signed else "uint32_t"
    return "double" if declared.kind is float else "std::string"


def point_header() -> str:
    members = (f"    {_type(p)} {_member(p)}{{{json.dumps(p.default)}}};" for p in _FLAGGED)
    flags = (
        f'        line.AddValue("{p.scenario_flag[2:]}", '
        f"{json.dumps(p.description, ensure_ascii=False)}, {_member(p)});"
        for p in _FLAGGED
    )
    lines = [
        "// Made from harqdvp/system/parts.",
        "#pragma once",
        '#include "ns3/command-line.h"',
        "#include <cstdint>",
        "#include <string>",
        "namespace harqdvp {",
        "struct PointOptions {",
        *members,
        "    void AddFlags(ns3::CommandLine& line) {",
        *flags,
        "    }",
        "};",
        "}",
    ]
    return "\n".join(lines) + "\n"
