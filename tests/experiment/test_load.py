import pytest

from harqdvp import InputError
from harqdvp.experiment.load import load_experiment
from harqdvp.pipeline import preflight
from harqdvp.pipeline.plan import Plan
from harqdvp.pipeline.site.stage import SiteStage
from harqdvp.programs.recording import find_recording
from harqdvp.store.shard import Shard
from harqdvp.support import shipped
from harqdvp.system.phy.mcs import allocations, mcs_for
from notice_codes import warns_of


@pytest.fixture
def planned(tmp_path):
    def plan(text, encoding="utf-8", **config):
        path = tmp_path / "mine.yaml"
        path.write_bytes(text.encode(encoding))
        plan = Plan(load_experiment({"experiment": str(path), **config}), None)
        plan.simulators, plan.notes = preflight.choose_simulators(plan)
        plan.notes += preflight.check(plan, plan.simulators)
        return plan

    return plan


def test_the_papers_allocations():
    assert allocations(100) == [2, 3, 4, 5, 6, 7, 8, 9, 11, 14, 18, 22, 28]
    assert [mcs_for(n, 100) for n in allocations(100)] == [20, 14, 12, 9, 8, 7, 6, 5, 4, 3, 2, 1, 0]


def test_the_default_is_the_paper():
    plan = Plan(load_experiment({}), None)
    names = {panel.name for panel in plan.panels("recorded")}
    paper = {f"{kind}-{d}ms" for kind in ("arrival", "snr", "csp") for d in (2, 3, 5, 8, 10)}
    assert len(plan.grid) == 52
    assert names >= paper | {"validation-arrival", "validation-snr"}
    assert preflight.choose_simulators(plan)[0] == ["recorded", "builtin"]


@pytest.mark.parametrize(
    "path", sorted((shipped.ROOT / "config").glob("*.yaml")), ids=lambda p: p.stem
)
def test_every_shipped_experiment_has_a_recording(path):
    plan = Plan(load_experiment({"experiment": path.stem}), None)
    if plan.experiment.program:
        assert find_recording(plan.experiment.program, path.stem).parent.name == path.stem
        return
    if plan.experiment.site:
        assert SiteStage(plan, plan.experiment).simulators == ["recorded", "builtin"]
        return
    [note] = preflight.check(plan, ["recorded"])
    assert f"{plan.experiment.packets:,} packets" in note


@pytest.mark.parametrize("packets", ["1e6", "1_000_000", "1000000", "'1E+06'"])
def test_numbers_as_people_type_them(planned, packets):
    plan = planned(f"packets: {packets}\ngrid: {{arrival_prob: 1/3, n_rb: 010}}")
    assert (plan.experiment.packets, plan.grid[0].arrival_prob, plan.grid[0].n_rb) == (
        10**6,
        1 / 3,
        10,
    )


@pytest.mark.filterwarnings("ignore::harqdvp.HarqDvpWarning")
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
def test_files_as_people_save_them(planned, encoding):
    text = "Grid :\r\n  SNR_dB: 7 \t\r\n\r\nfigures: {name: a, title: Büro}\r\n"
    plan = planned(text, encoding)
    assert (plan.grid[0].snr_db, plan.experiment.figures[0].title) == (7, "Büro")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("grid: {}\npakets: 5", "unknown key 'pakets' .did you mean packets.*allowed: name"),
        ("grid: {snr: 5}", "grid: unknown key 'snr'"),
        ("grid: {arrival_prob: 1}", "arrival_prob: must be above 0 and below 1"),
        ("grid: {n_rb: 1}", "n_rb: no MCS fits.*allowed: 2 to 273"),
        ("grid: {cs_period: 100}", "cs_period: must be one of 2, 4, 5"),
        ("grid: {n_rb: 2.5}", "n_rb: '2.5' is not a whole number"),
        ("grid: {snr_db: []}", "snr_db: the list is empty"),
        ("grid: {snr_db: .nan}", "snr_db: '.nan' is not a number"),
        ("grid:\n  snr_db: 7,5", "write decimals with a point"),
        ("grid: {}\nseed: 1\nSeed: 2", "line 3: the key 'seed' is repeated from line 2"),
        ("grid:\n\tn_rb: 4", "spaces, not tabs"),
        ("seed: 1", "needs a `grid`"),
        ("grid: {}\nname: ../up", "name: must be up to 60"),
        ("grid: {}\nfigures: {name: '$(x)'}", "figures.name: must be"),
        ("grid: {}\nfigures: [{name: a}, {name: A}]", "already taken"),
        ("grid: {}\nfigures: {name: a, where: {snr_db: 3}}", "no point has the values"),
        ("grid: {}\nfigures: {name: a, deadlines_ms: 4}", "needs 4 in `deadlines_ms`"),
        ("grid: {}\nsimulators: lena", "lena needs ns-3"),
        ("grid: {snr_db: 3}\nsimulators: recorded", "no recording at snr_db 3"),
        ("grid: {scenario: downlink}\nsimulators: builtin", "downlink needs lena"),
        ("grid: {}\npackets: 1e12", "shards and the limit is 100,000"),
        (f"grid: {{snr_db: &a {list(range(1, 100))}, n_rb: *a, queue_size: *a}}", "970,299 points"),
    ],
)
def test_bad_input_is_refused_by_name(planned, text, message):
    with pytest.raises(InputError, match=message):
        planned(text)


def test_a_new_grid_runs_on_builtin_and_says_so(planned):
    with warns_of("not-validated", "snr_db"):
        plan = planned("grid: {snr_db: 40}")
    assert plan.simulators == ["builtin"]
    assert "builtin alone" in plan.notes[1]
    assert "CPU hours" in plan.notes[2]


def test_shards_are_keyed_by_their_parameters(planned):
    def shards(text):
        return set(planned(f"shard_packets: 1000\n{text}").sampling("builtin").first_shards)

    first = shards("packets: 2000\ngrid: {n_rb: 9}")
    more = shards("packets: 3500\ngrid: {n_rb: [4, 9]}\ndeadlines_ms: 7")
    assert first < more
    assert len({shard.seed for shard in more}) == len(more) == 8
    assert all(Shard.from_leaf(shard.point, shard.leaf) == shard for shard in more)


@pytest.mark.parametrize("title", ["📶 ok", "\\ud83d\\udcf6 ok", "👩\u200d🔬", "🫨", "a\u2009b"])
def test_a_title_takes_any_text_on_one_line(planned, title):
    plan = planned(f'grid: {{}}\nfigures: {{name: a, title: "{title}"}}')
    assert plan.experiment.figures[0].title == title.replace("\\ud83d\\udcf6", "📶")
