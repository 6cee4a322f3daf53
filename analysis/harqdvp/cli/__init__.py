"""The `harqdvp` command."""

import argparse
import re
import shlex
import sys
from collections.abc import Sequence

from harqdvp.cli import doctor, init, services, size
from harqdvp.cli.common.attempts import saying_attempts_first
from harqdvp.cli.common.inputs import refuse_to_write_over_inputs
from harqdvp.cli.common.layered_help import add_layered_help
from harqdvp.cli.dvp import command as dvp
from harqdvp.cli.import_data import command as import_data
from harqdvp.cli.plan import command as plan
from harqdvp.support.console import run_reporting
from harqdvp.support.errors import InputError
from harqdvp.support.version import __version__
from harqdvp.system.parameters.parts import DECLARED

_NEGATIVE = re.compile(r"-\.?\d")
# A key that stands by itself, and is not a part of a path or of a quoted text
_KEY = re.compile(r"(?<![\w/'\"`.-])[a-z]+(?:_[a-z]+)+(?![\w/'\"`]|\.\w)")


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="harqdvp", description="Delay violation probabilities (DVP) of 5G links with HARQ."
    )
    parser.add_argument("--version", action="version", version=f"harqdvp {__version__}")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    modules = {
        "plan": plan,
        "dvp": dvp,
        "size": size,
        "import": import_data,
        "services": services,
        "init": init,
        "doctor": doctor,
    }
    for name, module in modules.items():
        has_layers = hasattr(module, "COMMON_FLAGS")
        # An abbreviation would stop working when a later release adds a flag.
        command = commands.add_parser(
            name,
            help=module.__doc__,
            description=module.__doc__,
            allow_abbrev=False,
            add_help=not has_layers,
        )
        module.add_arguments(command)
        if has_layers:
            add_layered_help(command, module.COMMON_FLAGS, module.EXAMPLES)
        command.set_defaults(run=module.run, names_flags=module in (plan, dvp, size))
    return parser


def _with_negative_values(words: Sequence[str]) -> list[str]:
    """argparse would take `-5dB` for a flag."""
    joined: list[str] = []
    for word in words:
        if _NEGATIVE.match(word) and joined and re.fullmatch(r"--[\w-]+", joined[-1]):
            word = f"{joined.pop()}={word}"
        joined.append(word)
    return joined


def _with_flags(message: str) -> str:
    """
    >>> _with_flags("give traffic_period_ms")
    'give traffic_period_ms (--traffic-period-ms)'
    """
    flags = {name: f" ({declared.cli_flag})" for name, declared in DECLARED.items()}
    return _KEY.sub(lambda key: key[0] + flags.pop(key[0], ""), message)


def _run(words: Sequence[str]) -> int | None:
    options = _parser().parse_args(_with_negative_values(words))
    options.command_line = shlex.join(["harqdvp", *words])
    refuse_to_write_over_inputs(options)
    try:
        with saying_attempts_first(getattr(options, "format", "table")):
            return options.run(options)  # type: ignore[no-any-return]
    except InputError as error:
        if options.names_flags:
            error.args = (_with_flags(str(error)),)
        raise


def main(arguments: Sequence[str] | None = None) -> int:
    return run_reporting(lambda: _run(sys.argv[1:] if arguments is None else arguments))
