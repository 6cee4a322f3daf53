"""The `harqdvp` command."""

import argparse
from collections.abc import Sequence

from harqdvp.cli import doctor, dvp, import_data, init, plan, size
from harqdvp.support.console import run_reporting
from harqdvp.support.version import __version__


def main(arguments: Sequence[str] | None = None) -> int:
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
        "init": init,
        "doctor": doctor,
    }
    for name, module in modules.items():
        # An abbreviation would stop working when a later release adds a flag.
        command = commands.add_parser(
            name, help=module.__doc__, description=module.__doc__, allow_abbrev=False
        )
        module.add_arguments(command)
        command.set_defaults(run=module.run)
    options = parser.parse_args(arguments)
    return run_reporting(lambda: options.run(options))
