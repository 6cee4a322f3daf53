"""A gNB's file in each command, in Python and in a grid."""

import json

import pytest

import harqdvp
from gnb_files import EACH_STACK, OAI, SECRET, SRSRAN, SRSRAN_OVERLAY, edited, has
from harqdvp.experiment.grid import grid_points
from harqdvp.experiment.load import validate
from harqdvp.experiment.point_keys import Grid
from harqdvp.pipeline.job_arguments import as_json
from harqdvp.planning.request.request import Request
from harqdvp.planning.request.values import USUAL_COMBINING
from made_up_pings import ping_log

DVP = ("dvp", "--per", "0.1,0.01", "--arrival", 0.002, "--deadline", 20)
TABLE = "snr_db,n_rb,packet_bytes,p1,p2\n10,9,{size},0.1,0.01\n10,120,{size},0.001,0.001\n"


@pytest.mark.parametrize("stack", EACH_STACK)
def test_import_shows_the_cell_and_no_secret(cli, saved, stack):
    path = saved(EACH_STACK[stack])
    text, csv, as_json = (cli("import", path, "--format", f)[1] for f in ("table", "csv", "json"))
    assert f"configuration of {stack}" in text
    assert "carrier_rb,both,106,,read," in csv.replace(",ul,", ",both,")
    shown = json.loads(as_json)
    has(shown["cell"], numerology=1, carrier_rb=106, access="request")
    has(shown["origins"], numerology="read", k2="default", ue_capability="assumed")
    assert SECRET not in text + csv + as_json


def test_import_shows_the_mac_with_its_origins(imported, saved):
    path = saved(SRSRAN + "  pusch: {max_ue_mcs: 9}\n  ul_common: {p_max: 10}\n")
    shown = imported(path)
    has(shown["cell"], max_mcs=9, max_ues=96, rlc="am", tx_power_dbm=10)
    has(shown["origins"], max_mcs="read", max_ues="default", rlc="assumed")
    shown = imported(path, "--sr-period", "5ms")
    has(shown["cell"], max_ues=24, tx_power_dbm=10)
    has(shown["origins"], max_ues="flag", max_mcs="read")


def test_import_takes_overlays_and_a_direction_and_refuses_lte_by_name(cli, imported, saved):
    shown = imported(saved(SRSRAN), "--gnb", saved(SRSRAN_OVERLAY, "more"), "--direction", "dl")
    has(shown["cell"], tdd="DDSU", combining="ir", access=None)
    code, _, err = cli("import", saved('Active_eNBs = ("a");'))
    assert (code, "LTE eNB" in err) == (2, True)


def test_import_shows_the_flags_over_the_file(imported, saved):
    shown = imported(saved(SRSRAN), "--sr-period", "5ms", "--tdd", "3d1s1u")
    has(shown["cell"], sr_period=10, tdd="DDDSU", k2=4)
    has(shown["origins"], sr_period="flag", tdd="flag", k2="default")


def test_a_log_that_begins_with_its_configuration_is_a_log(cli, saved):
    log = "2025-01-01T10:00:00.000000 [CONFIG  ] [I] Input configuration:\n" + SRSRAN
    assert "configuration of" not in cli("import", saved(log))[1]


def test_dvp_takes_the_file_below_the_flags_and_says_what_it_assumed(cli, saved):
    path, flags = saved(SRSRAN + "  nof_antennas_dl: 2\n"), ("--sr-period", "5ms", "--k2", 2)
    _, out, err = cli(*DVP, *flags, "--gnb", path, "--format", "json")
    assert out == cli(*DVP, *flags, "--cell-preset", "srsran-default", "--format", "json")[1]
    for words in (
        "line 15: cell_cfg.nof_antennas_dl",
        "ue_capability 1, as",
        "attempt 2, repeats",
        "5 attempts",
    ):
        assert words in " ".join(err.split())
    assert "give only one" in cli(*DVP, "--gnb", path, "--cell-preset", "oai")[2]


def test_exact_takes_a_grant_in_each_period_as_a_standing_one(cli, saved):
    path = saved(edited(OAI, "tr_s", "ulsch_max_frame_inactivity = 0; tr_s"))
    exact = (*DVP, "--method", "exact", "--format", "csv")
    _, out, err = cli(*exact, "--gnb", path)
    assert (
        out == cli(*exact, "--cell-preset", "oai", "--access", "standing", "--grant-period", 10)[1]
    )
    assert "a grant for one packet every 10 slots" in err


@pytest.mark.slow
@pytest.mark.parametrize(
    "command", ["size deadline --target 0.01 --n-rb 9", "import --method exact"]
)
@pytest.mark.parametrize("flags", ["--direction dl", "--access standing", "--decode 1"])
def test_a_cells_values_are_not_taken_for_flags(cli, saved, command, flags):
    name, *others = command.split()
    words = [name, *others[:1] * (name == "size"), saved(TABLE.format(size=100), "per.csv")]
    words += [*others[name == "size" :], *flags.split(), "--arrival", 0.002]
    code, out, err = cli(*words, "--gnb", saved(SRSRAN))
    assert code == 0, err
    assert "changes nothing" not in err
    assert "--tdd DDDDDDSUUU" in out


def test_sizing_keeps_to_the_carrier_and_to_the_first_grant(saved):
    table = saved(TABLE.format(size=100), "per.csv")
    [candidate] = harqdvp.read_candidates(table, gnb=saved(SRSRAN), arrival_prob=0.002)
    assert (candidate.n_rb, candidate.link.access) == (9, "request")
    with pytest.warns(harqdvp.HarqDvpWarning, match="200 bytes exceeds the initial uplink grant"):
        found = harqdvp.read_candidates(saved(TABLE.format(size=200), "per.csv"), cell_preset="oai")
    assert [each.link.access for each in found] == ["request-report"] * 2


def test_plan_takes_the_files_radio_unless_a_keyword_gives_it(read):
    asked = {"snr_db": 20, "deadline_ms": 30, "target": 0.01, "survive": 0, "mcs_rule": "standard"}
    asked |= {"channel": "awgn", "combining": USUAL_COMBINING, "traffic_period_ms": 50}
    request = Request.of(asked | {"cell": read(edited(SRSRAN, "MHz: 40", "MHz: 10"))})
    has(request.question.point._asdict(), attempts=5, combining="chase", carrier_ghz=3.6)
    assert request.most_blocks == 24
    changed = request.changed({"combining": "ir", "attempts": 2, "numerology": 0})
    has(changed.question.point._asdict(), attempts=2, combining="ir", carrier_rb=52)


def test_plan_answers_from_a_file(saved, recwarn):
    asked = {"snr_db": 30, "n_rb": 10, "channel": "awgn", "traffic_period_ms": 50.5}
    answer = harqdvp.plan(gnb=saved(SRSRAN), deadline_ms=25, target=0.5, **asked)
    assert (answer.met, answer.attempts) == (True, 5)
    # With no errors, the frame alone makes packets late, which exact knows too.
    link = harqdvp.Link([0], **answer.link)
    assert 0.1 < answer.dvp == pytest.approx(harqdvp.dvp(link, 25)[0], abs=0.05)


@pytest.mark.filterwarnings("ignore:.*assuming")
@pytest.mark.parametrize("timing", [{}, {"decode_slots": 1}])
def test_a_grid_spells_its_cells_out_for_the_jobs(saved, recwarn, timing):
    files = [[str(saved(SRSRAN)), str(saved(SRSRAN_OVERLAY, "more"))], str(saved(OAI, "oai"))]
    block = {"gnb": files, "cell_preset": "srsran-default", "direction": ["ul", "dl"], "k2": 3}
    grid = validate({"name": "a", "grid": block | timing | {"n_rb": 9}}, "a.yaml").grid
    points = grid_points(grid)
    assert [(p.tdd, p.access, p.combining, p.carrier_rb) for p in points] == [
        ("DDSU", "request", "chase", 106),
        ("DDSU", "standing", "ir", 106),
        ("DDDDDDDSUU", "request", "ir", 106),
        ("DDDDDDDSUU", "standing", "ir", 106),
        ("DDDDDDSUUU", "request", "chase", 0),
        ("DDDDDDSUUU", "standing", "ir", 0),
    ]
    assert {(p.k2, p.cs_period, p.counts_symbols) for p in points} == {(3, 0, not timing)}
    sent = as_json(grid=grid)
    assert "gnb.txt" not in sent
    assert grid_points([Grid(**each) for each in json.loads(sent)["grid"]]) == points


@pytest.mark.parametrize(
    "block", [{"ues": 1}, {"cs_period": 80, "gnb_lead": 1}, {"cs_period": "none"}]
)
def test_a_job_gets_the_points_of_a_block_that_states_a_default(block):
    grid = [Grid(**block, n_rb=9)]
    [sent] = json.loads(as_json(grid=grid))["grid"]
    assert grid_points([Grid(**sent)]) == grid_points(grid)


@pytest.mark.parametrize("comments", [0, 20_000])
def test_zero_bytes_after_a_key_do_not_bring_it_into_the_error(cli, saved, comments):
    path = saved(SRSRAN + "# a comment that fills the file\n" * comments + f"\nk: {SECRET}\0\0\n")
    line = comments + SRSRAN.count("\n") + 2
    code, out, err = cli("import", path)
    assert code == 2
    assert SECRET[-8:] not in out + err
    assert f"zero bytes in line {line}," in err


def test_a_ping_or_a_log_is_told_from_a_configuration(cli, saved, imported):
    gnb = saved(SRSRAN)
    both = saved(f"$ cat gnb.yml\n{SRSRAN}\n$ ping\n{ping_log([20, 30])}", "terminal.txt")
    assert imported(both, "--gnb", gnb)["explanation"]["measured"]["mean_ms"] == 25
    assert "is the output of ping" in cli("import", gnb, "--gnb", both)[2]
    log = saved("2025-01-01T00:00:00.000001 [GNB     ] [I] Built in Release mode\n", "log.txt")
    assert "goes with --per" in cli(*DVP, "--gnb", log)[2]
    noted = saved(SRSRAN + "".join(f"\n# {line}" for line in ping_log([20]).splitlines()))
    assert imported(noted)["stack"] == "srsRAN"


@pytest.mark.parametrize("inside", ["config:", "gnb-config.yml: |-"])
def test_a_cell_inside_a_charts_values_is_named(cli, saved, inside):
    path = saved(f"replicas: 1\n{inside}\n  cell_cfg:\n    band: 78\n")
    assert "cell_cfg is inside another setting" in cli("import", path)[2]


@pytest.mark.parametrize(
    ("flags", "is_said"),
    [
        (("srsran-default", "--direction", "dl"), True),
        (("srsran-default", "--direction", "both"), True),
        (("srsran-default", "--direction", "ul"), False),
        (("srsran-default", "--direction", "dl", "--gnb-lead", 10), False),
        (("oai", "--direction", "dl"), False),
    ],
)
def test_an_answer_says_where_srsran_retransmits_later(cli, flags, is_said):
    code, out, err = cli(*DVP, "--method", "exact", "--cell-preset", *flags)
    assert code == 0, err
    said = " ".join(out.split())
    assert ("retransmitted in S" in said, "up to 2 ms later" in said) == (is_said, is_said)


def test_size_and_round_trips_say_that_they_leave_out_the_mac(cli, saved):
    table, cell = saved(TABLE.format(size=100), "per.csv"), ["--cell-preset", "srsran-tuned"]
    sized = cli("size", "blocks", table, "--deadline", "30", "--target", "0.1", *cell)
    assert "exact and burst leave out srsRAN's link adaptation" in sized[2]
    both = cli("dvp", "--per", "0.1", "--direction", "both", *cell)
    assert "a round trip leaves out srsRAN's link adaptation" in both[2]
