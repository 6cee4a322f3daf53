"""`plan --report`, as a file and in a browser."""

import html
import json
import re
import shlex
import shutil
from dataclasses import replace

import pytest

from browser import browser
from gnb_files import SRSRAN
from harqdvp import Notice, plan
from harqdvp.cli.plan.report import report_of
from harqdvp.cli.plan.table import short
from harqdvp.report.chart import Chart, Reading
from harqdvp.report.page import write_report
from sites import TEXT

pytestmark = pytest.mark.filterwarnings("ignore::harqdvp.HarqDvpWarning")
MARKUP = "</title></pre></text><b id=bold>{{ 7 * 7 }}\"'" + "W" * 90
ASKED = {"snr_db": 15, "traffic_period_ms": 5, "deadline_ms": 8, "target": 0.01}
FLAGS = ["plan", "--snr", 15, "--traffic-period-ms", 5, "--deadline", 8, "--no-side-answers"]


@pytest.fixture(scope="module")
def answer():
    return plan(**ASKED, side_answers=False)


@pytest.fixture(scope="module")
def page(answer, tmp_path_factory):
    named = replace(answer, cell=MARKUP, assumptions=[MARKUP])
    report = report_of(named, None, [Notice("assumed", MARKUP)], f"harqdvp plan {MARKUP}\udcff")
    write_report(path := tmp_path_factory.mktemp("report") / "link.html", report)
    return path


def test_a_chart_puts_each_decade_equally_far_apart():
    steps = [Reading(0, 1, ""), Reading(4, 0.01, ""), Reading(6, 0, ""), Reading(8, 0, "")]
    chart = Chart("", "", "", "", steps, target=1e-3, deadline=4)
    assert [label for _, label in chart.y_ticks] == ["1e-4", "1e-3", "0.01", "0.1", "1"]
    middle = (chart.left + chart.right) / 2, (chart.top + chart.bottom) / 2
    assert (chart.x_of(4), chart.y_of(0.01)) == middle
    assert chart.step_path(steps).endswith(f"H{chart.x_of(6)}V{chart.bottom:.1f}")


@pytest.mark.slow
def test_the_curve_is_the_counted_ccdf(answer):
    [ccdf, tried] = report_of(answer, None, [], "").charts
    for step in ccdf.steps:
        in_time = sum(packets for ms, packets in answer.delay_counts if ms <= step.x)
        assert step.probability == pytest.approx(1 - in_time / answer.counted_packets, abs=1e-12)
    assert [(each.x, each.high) for each in tried.estimates] == [
        (each.n_rb, each.ci_high) for each in answer.curve
    ]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("flags", "heading"),
    [
        (["--target", 0.01], "The promise holds"),
        (["--target", 0.01, "--n-rb", 9, "--survive", 1], "The promise holds"),
        (["--target", 0.1, "--n-rb", 9, "--channel", "awgn"], "The promise holds"),
        (["--target", 0.1, "--n-rb", 9, "--snr", -20, "--channel", "awgn"], "does not hold"),
    ],
)
def test_the_command_in_the_report_gives_its_answer(cli, tmp_path, flags, heading):
    found = cli(*FLAGS, *flags, "--format", "json", "--report", path := tmp_path / "a b.html")
    text = path.read_text()
    assert heading in re.search("<h1>(.*)</h1>", text)[1] and len(text) < 2e6
    assert not re.search(r"\b(nan|inf|None(?! of))\b", text)
    [_, *words] = shlex.split(html.unescape(re.findall("<pre>(.*)</pre>", text)[-1]))
    assert json.loads(cli(*words)[1]) == json.loads(found[1])


def test_a_report_replaces_no_input(cli, tmp_path):
    (gnb := tmp_path / "gnb.html").write_text(SRSRAN)
    assert "would write over" in cli(*FLAGS, "--target", 0.1, "--gnb", gnb, "--report", gnb)[2]
    assert "must end in .html" in cli(*FLAGS, "--report", "a.pdf")[2]


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("chromium"), reason="needs the browser chromium")
@pytest.mark.parametrize("width", [1280, 360])
def test_in_a_browser(answer, page, tmp_path, width):
    shown = """[...document.querySelectorAll(".reading text")]
        .filter(each => getComputedStyle(each).visibility == "visible").map(t => t.textContent)"""
    dot = """document.querySelector(".estimate").scrollIntoView({block: "center"});
        document.querySelector(".estimate").getBoundingClientRect().toJSON()"""
    with browser(tmp_path) as tab:
        tab.open(page, width)
        fetched = [e for e in tab.events if e.get("method") == "Network.requestWillBeSent"]
        assert [each["params"]["request"]["url"] for each in fetched] == [page.as_uri()]
        assert tab.value("document.documentElement.scrollWidth") <= width
        assert tab.value("document.body.innerText").count(MARKUP) == 4
        assert MARKUP in tab.value("document.title") and tab.value(shown) == []
        box = tab.value(dot)
        tab.ask("Input.dispatchMouseEvent", type="mouseMoved", x=box["right"], y=box["top"])
        in_time = sum(packets for ms, packets in answer.delay_counts if ms <= 8)
        late = 1 - in_time / answer.counted_packets
        assert tab.value(shown) == [f"later than 8 ms: {short(late)}"]
        assert 1 <= len(re.findall(rb"/Type /Page\b", tab.pdf())) <= 3


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("chromium"), reason="needs the browser chromium")
def test_a_site_in_a_browser(cli, tmp_path):
    name = MARKUP[:60]
    (site := tmp_path / "site.yaml").write_text(TEXT.replace("robot:", f"{json.dumps(name)}:"))
    flags = "--tdd", "DDDDDDDDSU", "--max-packets", 100_000, "--cores", 1
    page = tmp_path / "site.html"
    assert cli("plan", site, *flags, "--report", page)[0] == 1
    shown = """[...document.querySelectorAll("svg .part-0, svg .part-1")]
        .map(each => getComputedStyle(each).display != "none")"""
    with browser(tmp_path / "browser") as tab:
        for width in (1280, 360):
            tab.open(page, width)
            assert tab.value("document.documentElement.scrollWidth") <= width
        assert tab.value("document.querySelectorAll('#bold').length") == 0
        assert f"{name}.status" in tab.value("document.body.innerText")
        assert tab.value(shown) == [True, True]
        assert tab.value(f"document.querySelector('input').click(); {shown}") == [False, True]
        assert 2 <= len(re.findall(rb"/Type /Page\b", tab.pdf())) <= 6
