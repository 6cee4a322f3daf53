import re
import shlex

import pytest

from harqdvp.cli import _parser, dvp, import_data, plan, size

COMMANDS = {"plan": plan, "dvp": dvp, "size": size, "import": import_data}
pytestmark = pytest.mark.parametrize("command", COMMANDS)


def listed_flags(text):
    return re.findall(r"(?m)^  (--[\w-]+)", text)


def test_help_has_the_common_flags_and_help_all_has_the_others_too(command, cli):
    (code, short, _), (_, every, _) = cli(command, "--help"), cli(command, "--help-all")
    assert code == 0
    assert listed_flags(short) == list(COMMANDS[command].COMMON_FLAGS)
    assert {*listed_flags(short), "--request-lead", "--help-all"} <= set(listed_flags(every))
    assert not re.search(r"--[\w-]+ X\b", every)


def test_the_command_takes_its_examples(command, cli):
    examples = re.findall(r"(?m)^  harqdvp (.*)", cli(command, "-h")[1])
    parsed = [_parser().parse_args(shlex.split(example)) for example in examples]
    assert len(parsed) >= 2 and {options.run for options in parsed} == {COMMANDS[command].run}
