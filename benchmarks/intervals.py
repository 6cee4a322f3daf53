"""How often the 95% intervals of counted DVPs hold the true value."""

from interval_coverage import coverage
from tables import write_table
from timing import ratio

EVENTS = (0.1, 1, 10, 100, 1000)
FADES_MS = (1, 10, 100)
RUNS, TRUTH_PACKETS = 1000, 60_000_000
SOURCES = {"simulated": "Simulator", "listed": "Imported delays"}

if __name__ == "__main__":
    rows = [["Coherence time (ms)", "Source", *(f"{n:,}" for n in EVENTS), "Width"]]
    for fade_ms in FADES_MS:
        found = [coverage(fade_ms, events, RUNS, TRUTH_PACKETS) for events in EVENTS]
        for source, name in SOURCES.items():
            shares, widths = zip(*(each[source] for each in found), strict=True)
            ratio(f"{name}, {fade_ms} ms, covered", RUNS * min(shares), RUNS, "runs", least=0.93)
            rows.append([fade_ms, name, *(f"{share:.1%}" for share in shares), f"{widths[-1]:.2f}"])
    write_table("coverage", rows)
