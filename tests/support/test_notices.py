import ast
import io
import json
import zipfile
from dataclasses import replace

import pytest

from harqdvp import HarqDvpWarning, Notice
from harqdvp.programs.summary import RunSummary, from_bytes, to_bytes
from harqdvp.readers.traces.run import RunData
from harqdvp.support.notices import CODES, caution
from harqdvp.support.shipped import PACKAGE


def calls_of(name):
    for path in PACKAGE.rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Call) and ast.unparse(node.func) == name:
                yield path.relative_to(PACKAGE).as_posix(), node.args


@pytest.mark.slow
def test_the_codes_in_use_are_the_declared_ones():
    codes = [args[0] for _, args in calls_of("Notice")] + [args[1] for _, args in calls_of("warn")]
    # The others pass on a code that they were given.
    written = [code for code in codes if not ast.unparse(code).endswith("code")]
    assert set(map(ast.literal_eval, written)) | {"other"} == set(CODES)


def test_there_is_one_way_to_warn():
    assert [path for path, _ in calls_of("warnings.warn")] == ["support/notices.py"]


def test_a_stored_run_keeps_its_codes_and_an_older_one_opens():
    notes = [Notice("pooled", "2 senders"), Notice("not-used", "a column")]
    content = to_bytes(RunSummary(RunData(None, None), notes, 1, 1.0))
    assert from_bytes(content, "new").notes == notes
    facts = json.loads(zipfile.ZipFile(io.BytesIO(content)).read("facts.json"))
    assert facts["run"]["notes"] == ["2 senders", "a column"]
    del facts["codes"]
    with zipfile.ZipFile(older := io.BytesIO(), "w") as archive:
        archive.writestr("facts.json", json.dumps(facts))
    assert from_bytes(older.getvalue(), "old").notes == [replace(n, code="other") for n in notes]


def test_size_gives_its_notices_in_json_and_once_on_the_console(cli, tmp_path):
    (table := tmp_path / "a.csv").write_text("n_rb,p1,p2,colour\n9,0.1,0.01,red\n")
    _, out, err = cli("size", "deadline", table, "--target", 0.01, "--format", "json")
    found = json.loads(out)
    assert found["notices"][0] == {"code": "not-used", "text": found["warnings"][0]}
    assert err.splitlines() == [f"warning: {text}" for text in found["warnings"]]


def test_a_notice_reaches_a_snakefile():
    with pytest.warns(HarqDvpWarning, match="a doubt"):
        exec(
            "caution(notice)",
            {"__name__": None, "caution": caution, "notice": Notice("assumed", "a doubt")},
        )
