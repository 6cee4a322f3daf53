"""`--help` with the flags that most people need, and `--help-all` with every flag."""

import argparse
import sys
from collections.abc import Mapping, Sequence
from typing import Any

from harqdvp.system.parameters.parts import DECLARED

_DEADLINE = "the delay budget: a packet that takes longer, or is lost, is a violation"
_MORE = "`%(prog)s --help-all` lists every flag. Defaults are in parentheses."


class _Print(argparse.Action):
    def __call__(self, parser: argparse.ArgumentParser, *_: Any, **__: Any) -> None:
        sys.stdout.write(self.const())
        parser.exit()


def add_layered_help(
    parser: argparse.ArgumentParser, common_flags: Sequence[str], examples: Mapping[str, str]
) -> None:
    """For a parser that has all its flags but `--help`. `examples` maps a purpose to arguments."""
    actions = parser._actions
    for action in actions:
        if action.metavar == "X":
            action.metavar = DECLARED[action.dest].placeholder
        if "--deadline" in action.option_strings:
            action.help = action.help or _DEADLINE
    by_flag = {flag: action for action in actions for flag in action.option_strings}
    positional = [action for action in actions if not action.option_strings]
    common = [*positional, *(by_flag[flag] for flag in common_flags)]
    parser.usage = " ".join(
        ["%(prog)s", *(f"[{a.dest}]" if a.nargs == "?" else a.dest for a in positional), "[flags]"]
    )
    # Not wrapped, so that an example can be copied.
    shown = "\nexamples:\n" + "".join(
        f"  # {purpose}\n  {parser.prog} {words}\n" for purpose, words in examples.items()
    )

    def short() -> str:
        text = argparse.HelpFormatter(parser.prog, max_help_position=30)
        text.add_usage(parser.usage, [], [])
        text.add_text(parser.description)
        text.start_section("common arguments")
        text.add_arguments(common)
        text.end_section()
        text.add_text(_MORE)
        return text.format_help() + shown

    layers = {
        ("-h", "--help"): (short, "show the common flags"),
        ("--help-all",): (lambda: parser.format_help() + shown, "show every flag"),
    }
    for flags, (text, meaning) in layers.items():
        parser.add_argument(
            *flags, action=_Print, nargs=0, const=text, default=argparse.SUPPRESS, help=meaning
        )
