import json

import pytest

PER = ("--per", "0.1,0.01,0.001,0.0001")
DDDSU = ("--numerology", 1, "--tdd", "DDDSU", "--k2", 2, "--traffic-period-ms", 5)


def test_the_bound_is_left_out_of_a_real_cell_with_the_reason(cli):
    code, out, err = cli("dvp", *PER, *DDDSU, "--format", "json")
    assert code == 0
    assert {row["method"] for row in json.loads(out)} == {"exact"}
    assert "bound is left out" in err


def test_a_preset_is_its_flags_and_yields_to_others(cli):
    common = ("dvp", *PER, "--arrival", 0.01, "--deadline", "10,20", "--k2", 3, "--format", "csv")
    spelt = ("--numerology", 1, "--tdd", "DDSU", "--access", "request", "--sr-period", 4)
    spelt += ("--special-symbols", "10:4:0", "--gnb-lead", 7, "--attempts", 5)
    by_name = cli(*common, "--cell-preset", "srsran-tuned")[1]
    assert by_name == cli(*common, *spelt)[1] != cli(*common, "--cell-preset", "oai")[1]


def test_explain_gives_each_slots_attempts(cli):
    _, out, _ = cli("dvp", *PER, *DDDSU, "--cs-period", "none", "--explain")
    assert "repeats after 5 slots of 0.5 ms" in out
    [row] = (line for line in out.splitlines() if line.startswith("1 "))
    # A failure in slot 4 is known by 7, granted in 7, and sent again in 9.
    assert " ".join(row.split()) == "1 D 4 9, 14, 19 2.25, 4.75, 7.25, 9.75"


@pytest.mark.parametrize(("name", "mark"), [("a.png", b"\x89PNG"), ("a.pdf", b"%PDF")])
def test_the_plot_has_the_format_of_its_name(cli, tmp_path, name, mark):
    assert cli("dvp", *PER, *DDDSU, "--plot", tmp_path / name)[0] == 0
    assert (tmp_path / name).read_bytes().startswith(mark)
