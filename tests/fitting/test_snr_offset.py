import pandas as pd
import pytest

from harqdvp.experiment.load import load_experiment
from harqdvp.fitting.snr_offset import fit_snr_offset
from harqdvp.simulators.builtin.fitted import SHIPPED_FIT, BuiltinParameters
from harqdvp.system.phy.mcs import allocations, fewest_blocks_for, mcs_for
from harqdvp.system.point import Point


@pytest.mark.slow
def test_the_offset_of_paper_matched_is_the_fit_to_the_published_p1(shared_data):
    used = {mcs_for(n_rb, 100) for n_rb in allocations(100)}
    published = {
        Point(float(row.snr_db), fewest_blocks_for(row.mcs, 100), row.mcs): row.p1
        for row in pd.read_csv(shared_data / "published-per.csv").itertuples()
        if row.mcs in used
    }
    offset_db = fit_snr_offset(published, BuiltinParameters.read(SHIPPED_FIT))
    stated = load_experiment({"experiment": "paper-matched"}).snr_label_offset_db
    assert offset_db == pytest.approx(stated, abs=0.15)
