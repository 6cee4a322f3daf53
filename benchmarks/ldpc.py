"""builtin's error curve against the stored counts of an LDPC decoder."""

from ldpc_gap import RATES, decoded_cases
from tables import write_table

if __name__ == "__main__":
    rows = [["Transport block", "BLER 1e-2 (dB)", "1e-3", "1e-4"]]
    rows += [[case, *(f"{case.gap_db(rate):+.1f}" for rate in RATES)] for case in decoded_cases()]
    write_table("ldpc", rows)
