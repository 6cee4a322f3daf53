"""The manual, run as a reader would. `make manual` renews what it shows."""

import re
from dataclasses import fields

import pytest

from harqdvp import Plan, SitePlan
from harqdvp.planning.site.fields import FlowPlan
from manual import BLOCK, GENERATED, PAGES, ROOT, current_text, renewed, run_page, shows

SAMPLED = 0.25  # Another CPU may round a random draw the other way.
WITH_BLOCKS = [page for page in PAGES if BLOCK.search(page.read_text(encoding="utf-8"))]


def name_of(page):
    return str(page.relative_to(ROOT))


def prose_of(page):
    return BLOCK.sub("", page.read_text(encoding="utf-8"))


@pytest.mark.slow
@pytest.mark.parametrize("page", WITH_BLOCKS, ids=name_of)
def test_the_commands_run_and_print_what_is_shown(page, tmp_path):
    for command, shown, _, printed in run_page(page.read_text(encoding="utf-8"), tmp_path):
        tolerance = SAMPLED if command.startswith("harqdvp plan") else 1e-3
        assert shows(shown, printed, tolerance), f"$ {command}\n{printed}"


def test_an_output_that_differs_is_found_and_renewed():
    printed = "title\ndvp 0.25 at 5 ms\nnote\nend\n"
    assert shows("...\ndvp 0.2501 at\n5 ms\n...\n", printed)
    for stale in ("dvp 0.26 at 5 ms\n", "dvp 0.25 at 6 ms\n", "per 0.25 at 5 ms\n"):
        assert not shows(f"...\n{stale}...\n", printed)
        assert renewed(f"...\n{stale}...\n", printed) == "...\ndvp 0.25 at 5 ms\n...\n"
    for unmarked_gap in ("title\n", "end\n", "title\nend\n", ""):
        assert not shows(unmarked_gap, printed)
        assert renewed(unmarked_gap, printed) == printed


def test_a_renewed_output_ends_with_its_sentence():
    printed = "with 36 UEs the DVP is\n2e-3.\nnote\n"
    assert renewed("with 36 UEs the DVP is 1e-3.\n...\n", printed) == printed.replace("note", "...")


@pytest.mark.parametrize("page", GENERATED, ids=name_of)
def test_the_generated_reference_is_current(page):
    assert page.read_text(encoding="utf-8") == current_text(page)


def test_the_reference_has_the_fields_of_a_plan_and_no_others():
    text = prose_of(ROOT / "docs/reference/plan.md")
    listed = "".join(re.findall(r"(?m)^\| (.*?) \|", text)) + text.rpartition("|")[2]
    names = {field.name for field in fields(Plan)} | {"notices", "warnings"}
    assert set(re.findall(r"`(\w+)`", listed)) == names


def test_the_reference_has_the_fields_of_a_site_and_no_others():
    text = prose_of(ROOT / "docs/reference/site.md").partition("## The answer")[2]
    listed = "".join(re.findall(r"(?m)^\| (.*?) \|", text))
    names = {field.name for each in (SitePlan, FlowPlan) for field in fields(each)}
    assert set(re.findall(r"`(\w+)`", listed)) == names | {"notices", "warnings"}


@pytest.mark.parametrize(
    "page", [*PAGES, *ROOT.glob("[!.]*/README.md"), *ROOT.glob("tests/*/*.md")], ids=name_of
)
def test_every_link_leads_somewhere(page):
    for path, anchor in re.findall(r'(?:\]\(|src=")(?!http)([^)"#]*)#?([^)"]*)', prose_of(page)):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            titles = re.findall(r"(?m)^#+ (.*)", prose_of(target))
            slugs = {re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-") for title in titles}
            assert anchor in slugs, f"{path}#{anchor}"


def test_the_readme_leads_to_every_page():
    links = set(re.findall(r"\]\((docs/[^)#]*)", prose_of(PAGES[0])))
    assert {name_of(page) for page in PAGES[1:]} <= links
