"""Each table of docs/validation.md is written by a benchmark."""

import re
import runpy
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
PAGE = (ROOT / "docs/validation.md").read_text(encoding="utf-8")
MARKED = re.compile(r"<!-- (\S+) -->\n\n(?:\|.*\|\n){3,}\n<!-- /\1 -->")
write_table = runpy.run_path(str(ROOT / "benchmarks/tables.py"))["write_table"]


def test_each_marked_table_has_one_benchmark_and_the_page_names_it():
    writers = [
        (name, script.stem)
        for script in (ROOT / "benchmarks").glob("*.py")
        for name in re.findall(r'write_table\(\s*"([^"]+)"', script.read_text(encoding="utf-8"))
    ]
    assert sorted(MARKED.findall(PAGE)) == sorted(name for name, _ in writers)
    assert [script for _, script in writers if f"`{script}.py`" not in PAGE] == []


def test_no_table_is_unmarked():
    assert re.findall(r"(?m)^.*(?:\||<!--|<table).*$", MARKED.sub("", PAGE)) == []


def test_a_table_replaces_only_its_own_text(tmp_path):
    other = "<!-- ab -->\nkept\n<!-- /ab -->\n"
    (page := tmp_path / "page.md").write_text(f"{other}<!-- a -->\nold\n<!-- /a -->\nend\n")
    write_table("a", [["x", "y"], [1, "a|b"]], page)
    table = "|x|y|\n|-|-|\n|1|a\\|b|\n"
    assert page.read_text() == f"{other}<!-- a -->\n\n{table}\n<!-- /a -->\nend\n"


@pytest.mark.parametrize(
    ("name", "rows"),
    [("absent", [["x"], [1]]), ("open", [["x"], [1]]), ("a", [["x"]]), ("a", [["x"], [1, 2]])],
)
def test_a_bad_table_leaves_the_page_as_it_was(tmp_path, name, rows):
    (page := tmp_path / "page.md").write_text(text := "<!-- a -->\n<!-- /a -->\n<!-- open -->\n")
    with pytest.raises(ValueError, match=name):
        write_table(name, rows, page)
    assert page.read_text() == text
