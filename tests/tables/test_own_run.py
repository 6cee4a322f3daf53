import pytest

from harqdvp import HarqDvpWarning
from harqdvp.experiment.schema import PerTable, Traces
from harqdvp.system.point import Point
from harqdvp.tables.from_own_run import own_observation, own_point
from harqdvp.tables.from_per_table import per_table_observations
from notice_codes import warns_of
from srsran_logs import MadeUpGnb


def test_what_a_gnbs_log_makes_us_assume_is_said(tmp_path):
    log = tmp_path / "gnb.log"
    log.write_text("UE 0a0b: ulsch_rounds 300/40/8, ulsch_DTX 3, ulsch_errors 0, BLER 0.1\n")
    with pytest.warns(HarqDvpWarning) as caught:
        seen = own_observation(Traces(path=str(log)))
    assert any("assuming every retransmission follows a failure" in str(w.message) for w in caught)
    assert seen.attempts.sum(axis=0)[:, 0].tolist() == [300, 40, 8, 0]


@pytest.fixture
def fdd_log(tmp_path):
    gnb = MadeUpGnb(numerology=0, tdd="F", lead=2, sr_period=20, per=0, ues=1)
    (log := tmp_path / "gnb.log").write_text(gnb.text(100))
    return str(log)


@pytest.mark.filterwarnings("ignore")
def test_srsrans_log_fills_in_the_point_and_its_keys_go_first(fdd_log):
    source = Traces(path=fdd_log, point={"n_rb": 14, "sr_period": 10})
    seen = own_observation(source)
    link = seen.link()
    assert (link.gnb_lead, link.k2, link.access, link.sr_period) == (2, 4, "request", 10)
    assert (link.cs_period, seen.point.n_rb, seen.point) == (None, 14, own_point(source))
    assert link.per == pytest.approx((1 - 0.05 ** (1 / 100), 1, 1, 1))
    in_slots = own_observation(Traces(path=fdd_log, slot_ms=0.5, feedback_slots=18.5)).link()
    assert (in_slots.round_trip_slots, in_slots.slot_ms, in_slots.gnb_lead) == (20, 0.5, None)


@pytest.mark.filterwarnings("ignore")
def test_a_log_under_per_table_has_both_directions_or_the_grids_cells(fdd_log):
    links = [seen.link() for seen in per_table_observations(PerTable(path=fdd_log), None)]
    assert [(link.direction, link.gnb_lead) for link in links] == [("ul", 2), ("dl", 2)]
    with warns_of("not-used"):
        [seen] = per_table_observations(PerTable(path=fdd_log), [Point()])
    assert (seen.point, seen.link().per[0] > 0) == (Point(), True)
