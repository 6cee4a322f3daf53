"""The names of the methods, apart from their code, which is slow to import."""

BOUNDS = ("bound", "bound-printed", "max-throughput")
METHODS = (*BOUNDS, "fixed-tx-rate", "exact", "burst", "queue-sim")
MEASURED = "measured"
TESTBED = "testbed"
TRANSFERRED = "burst-transferred"  # burst, with the channel that was fitted at another point
