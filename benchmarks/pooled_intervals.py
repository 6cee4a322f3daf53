"""How often the 95% intervals over the runs of a user's program hold the true value."""

from itertools import product

import numpy as np
from scipy.stats import norm

from pooled_coverage import DEADLINE, DELAYS, coverage, shares
from tables import rounded, write_table

TRIALS = 400

if __name__ == "__main__":
    spread = "Runs' DVPs, 10th to 90th percentile"
    rows = [[spread, "Runs", "DVP", "Mean delay", "95th percentile"]]
    for scatter, runs in product((0.3, 0.6), (5, 20)):
        scales = 2 * np.exp(scatter * norm.ppf([0.1, 0.9]))
        ends = " to ".join(rounded(shares(scale)[DELAYS > DEADLINE].sum()) for scale in scales)
        rows.append([ends, runs, *(f"{share:.0%}" for share in coverage(runs, scatter, TRIALS))])
    write_table("pooled-coverage", rows)
