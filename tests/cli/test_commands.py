import json

import pytest

import harqdvp
from harqdvp.support.csv_text import to_csv
from study import stand_in_prefix

LINK = "--per 0.1,0.01,0.001,0.0001 --arrival 1/10 --cs-period 320 --queue 16 --decode 0.5"


def test_dvp_as_json(cli):
    flags = f"{LINK} --feedback 0.5 --deadline 2,5 --method bound,exact --format json"
    code, out, _ = cli("dvp", *flags.split())
    rows = json.loads(out)
    assert code == 0
    assert [(row["method"], row["deadline_ms"]) for row in rows] == [
        ("bound", 2),
        ("bound", 5),
        ("exact", 2),
        ("exact", 5),
    ]
    assert [row["dvp"] for row in rows[1::2]] == pytest.approx([1.136648e-3, 1.028372e-3], rel=1e-6)


def test_burst_from_classes(cli):
    _, out, _ = cli(
        "dvp", *["--class", "0.9,0", "--class", "0.1,1", "--deadline", "50", "--format", "json"]
    )
    assert json.loads(out)[0]["dvp"] == pytest.approx(0.1)


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--per 2", "per must be"),
        ("--per 0.1 --arrival 1", "arrival_prob"),
        ("--per abc", "not a number"),
        ("--per 0.1 --method best", "one of bound"),
        ("--per 0.1 --deadline 0", "deadlines"),
        ("--per 0.1 --method queue-sim --packets 0", "from 1 to 1e+12"),
        ("--per 0.1,0.1,0.1,0.1 --feedback 40 --method exact", "queue-sim"),
    ],
)
def test_bad_input_names_its_cause(cli, flags, message):
    code, out, err = cli("dvp", *flags.split())
    assert (code, out) == (2, "")
    assert message in err


def test_size_answers_or_names_the_floor(cli, tmp_path):
    table = tmp_path / "per.csv"
    table.write_text("n_rb,p1,p2\n4,0.1,0.1\n9,0.001,0.1\n")
    code, out, _ = cli(
        "size", "blocks", table, *["--deadline", "8", "--target", "0.1%", "--format", "json"]
    )
    assert (code, json.loads(out)["n_rb"]) == (0, 9)
    code, out, _ = cli("size", "blocks", table, "--deadline", 2, "--target", "1e-3")
    assert code == 1
    assert "blocked slot" in out
    code, _, err = cli("size", "deadline", table, "--target", "1e-3")
    assert code == 2
    assert "--n-rb" in err


def test_init_overwrites_nothing(cli, tmp_path):
    (tmp_path / "Snakefile").write_text("mine")
    code, _, err = cli("init", tmp_path)
    assert code == 2
    assert "Snakefile" in err
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]


def test_doctor_says_what_is_missing(cli, tmp_path):
    (tmp_path / "lib").mkdir()
    (tmp_path / "lib" / "libns3.46.1-core.so").touch()
    code, out, _ = cli("doctor", "--ns3", tmp_path)
    assert code == 1
    assert "no shared 5G-LENA" in out
    assert "the recording paper, with 52 points" in out
    assert "the recording ues, with 10 points of cttc-nr-notching" in out


def test_text_in_csv_stays_text():
    text = to_csv(["label", "dvp"], [["=1+1", -1.5], ["@x", 2], ["1/3", None], ["Lab", 0]])
    assert text.splitlines()[1:] == ["'=1+1,-1.5", "'@x,2", "'1/3,", "Lab,0"]


def test_every_public_name_exists():
    assert all(getattr(harqdvp, name) for name in harqdvp.__all__)


def test_doctor_finds_the_tree_inside_ns_allinone(cli, tmp_path):
    stand_in_prefix(tmp_path / "ns-allinone-3.46.1/ns-3.46.1/build")
    (tmp_path / "ns-allinone-3.46.1/netanim/include").mkdir(parents=True)
    assert "found    ns-3.46.1" in cli("doctor", "--ns3", tmp_path / "ns-allinone-3.46.1")[1]
    stand_in_prefix(tmp_path / "ns-allinone-3.46.1/other/build")
    assert "holds several" in cli("doctor", "--ns3", tmp_path / "ns-allinone-3.46.1")[1]
