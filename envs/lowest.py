"""Print the requirements of `make test-lowest`: each dependency's lowest version, and pytest's."""

import re
import tomllib
from pathlib import Path

HERE = Path(__file__).parent
TEST_TOOLS = ("pytest", "hypothesis")

project = tomllib.loads((HERE.parent / "pyproject.toml").read_text(encoding="utf-8"))["project"]
for dependency in project["dependencies"]:
    print(re.sub(r">=([^,]+).*", r"==\1", dependency))
for pin in (HERE / "requirements-dev.txt").read_text(encoding="utf-8").split():
    if pin.partition("==")[0] in TEST_TOOLS:
        print(pin)
