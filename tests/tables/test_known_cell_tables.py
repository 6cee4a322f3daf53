"""What the tables of a known cell leave out, and `size` on them."""

import pytest

from study import Study


@pytest.mark.slow
def test_the_solvers_say_that_they_leave_out_the_mac(cli, tmp_path):
    study = Study(
        tmp_path,
        "packets: 3000\nqueue_sim_packets: 10000\nmethods: [exact, queue-sim]\n"
        "grid: {cell_preset: srsran-tuned, snr_db: 15, traffic_period_ms: 50, ues: [1, 9]}\n",
    )
    said = study.run()
    assert "at 1 of 2 points exact and burst leave out the stack's link adaptation" in said
    assert "at 1 of 2 points the cell admits fewer UEs" in said
    assert "at 2 of 2 points queue-sim has error rates and no radio" in said

    source = [study.results("builtin"), "--target", "0.05", "--method", "exact"]
    code, out, err = cli("size", "deadline", *source)
    assert code == 0 and "leave out the stack's" in err
    assert 8 < float(out.partition("deadline_ms = ")[2].split()[0]) < 16
    code, _, err = cli("size", "blocks", *source, "--deadline", "20")
    assert code == 2 and "the gNB chooses each allocation" in err
