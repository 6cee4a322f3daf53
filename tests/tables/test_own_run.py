import pytest

from harqdvp import HarqDvpWarning
from harqdvp.experiment.schema import Traces
from harqdvp.tables.from_own_run import own_observation


def test_what_a_gnbs_log_makes_us_assume_is_said(tmp_path):
    log = tmp_path / "gnb.log"
    log.write_text("UE 0a0b: ulsch_rounds 300/40/8, ulsch_DTX 3, ulsch_errors 0, BLER 0.1\n")
    with pytest.warns(HarqDvpWarning) as caught:
        seen = own_observation(Traces(path=str(log)))
    assert any("assuming every retransmission follows a failure" in str(w.message) for w in caught)
    assert seen.attempts.sum(axis=0)[:, 0].tolist() == [300, 40, 8, 0]
