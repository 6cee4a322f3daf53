"""The SNRs of 3GPP's uplink conformance tests, against those that builtin needs."""

from collections import defaultdict

from conformance_tests import needed_snr_db, requirements
from tables import write_table
from timing import shared_data

PACKETS = 20_000
MODULATIONS = {2: "QPSK", 4: "16QAM", 6: "64QAM"}
ANTENNAS = (2, 4)

if __name__ == "__main__":
    excess_db = defaultdict(lambda: defaultdict(list))
    for point in (each.point for each in requirements(shared_data("conformance-snr.csv"))):
        test = (
            f"{MODULATIONS[point.scheme.order]}, {point.channel.upper()}, {point.doppler_hz:.0f} Hz"
        )
        excess_db[test][point.rx_antennas].append(needed_snr_db(point, PACKETS) - point.snr_db)
    rows = [["Channel", "Tests", *(f"{count} antennas (dB)" for count in ANTENNAS)]]
    for test, found in excess_db.items():
        ranges = (f"{min(found[n]):+.1f} to {max(found[n]):+.1f}" for n in ANTENNAS)
        rows.append([test, sum(len(found[n]) for n in ANTENNAS), *ranges])
    write_table("conformance", rows)
