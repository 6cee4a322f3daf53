"""The names of the methods, apart from their code, which is slow to import."""

from harqdvp.system.link import Link

BOUNDS = ("bound", "bound-printed", "max-throughput")
OF_THE_PAPER = (*BOUNDS, "fixed-tx-rate")
METHODS = (*OF_THE_PAPER, "exact", "burst", "queue-sim")
MEASURED = "measured"
TESTBED = "testbed"
TRANSFERRED = "burst-transferred"  # burst, with the channel that was fitted at another point


def left_out_because(link: Link, method: str) -> str | None:
    if method in OF_THE_PAPER and (fields := link.beyond_the_paper):
        return f"the paper's analysis has no {' and no '.join(fields)}"
    return None
