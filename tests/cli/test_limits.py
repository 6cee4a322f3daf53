"""Every flag that takes a number has a limit, and says it."""

import argparse
import re
from pathlib import Path

import pytest

from harqdvp.cli import _parser

PING = Path(__file__).parents[2] / "config/ping"
COMMANDS = {
    "dvp": f"--per 0.1 --direction both --gnb {PING}/gnb.yml",
    "plan": "--deadline 10 --target 0.1 --distance 50",
    "size": "load rates.csv --deadline 10 --target 0.1",
    "import": f"{PING}/ping.txt --gnb {PING}/gnb.yml --plot a.png",
}
IN_PLACE = {("plan", "--snr"): "--deadline 10 --target 0.1", ("dvp", "--class"): ""}
ALLOWED = re.compile(r"must be .*\d|; it has -?\d|ones are \d")


def number_flags(command):
    [commands] = (a for a in _parser()._actions if isinstance(a, argparse._SubParsersAction))
    for action in commands.choices[command]._actions:
        try:
            if action.option_strings and not isinstance(action.type("1"), str | Path):
                yield action.option_strings[0]
        except (TypeError, argparse.ArgumentTypeError):
            continue


@pytest.mark.slow
@pytest.mark.parametrize("command", COMMANDS)
def test_a_number_past_its_limit_is_refused(cli, tmp_path, monkeypatch, command):
    monkeypatch.chdir(tmp_path)
    Path("rates.csv").write_text("p1,p2\n0.1,0.1\n")
    flags, unlimited = list(number_flags(command)), {}
    for flag in flags:
        words = IN_PLACE.get((command, flag), COMMANDS[command]).split()
        for value in ("1e20", "-1e20"):
            code, _, err = cli(command, *words, flag, value + ",0.1" * (flag == "--class"))
            if code != 2 or not ALLOWED.search(err.splitlines()[-1]):
                unlimited[flag, value] = err[-200:]
    assert len(flags) > 20 and not unlimited


def test_a_plot_of_a_model_has_a_limit(cli, tmp_path):
    flags = ["--method", "bound", "--deadline", "1e9", "--plot", tmp_path / "a.png"]
    code, _, err = cli("dvp", "--per", "0.1", *flags)
    assert code == 2 and "up to 100000 ms" in err
