"""The output of `ping`, as people log it.

Lines are recognised by their shape, so a log may put anything before or between them, and may hold
several runs. The losses come from a run's totals. Without totals they come from the gaps in the
sequence numbers, or on Windows from the sentences that stand in place of a reply; losses at the end
cannot then be seen. A late reply counts with its delay, and of a broadcast's replies the first.
A number that comes again without `DUP!` begins a new run. Windows's `time<1ms` is taken as 1 ms.
"""
