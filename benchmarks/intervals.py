"""The coverage of the 95% intervals, as the table of docs/intervals.md."""

from interval_coverage import coverage

EVENTS = (0.1, 1, 3, 10, 30, 100, 300, 1000)
FADES_MS = (1, 3, 10, 30, 100)
RUNS, TRUTH_PACKETS = 1000, 60_000_000

if __name__ == "__main__":
    print(f"| Fade (ms) | Source | {' | '.join(map(str, EVENTS))} | Width at {EVENTS[-1]} |")
    for fade_ms in FADES_MS:
        found = [coverage(fade_ms, events, RUNS, TRUTH_PACKETS) for events in EVENTS]
        for source in found[0]:
            shares = " | ".join(f"{100 * each[source][0]:.1f}" for each in found)
            is_met = min(each[source][0] for each in found) >= 0.93 and found[-1][source][1] <= 2
            print(
                f"| {fade_ms} | {source} | {shares} | {found[-1][source][1]:.2f} |",
                "" if is_met else "MISSED",
            )
