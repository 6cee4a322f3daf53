"""The searches of `plan`: over allocations, SNRs, distances and numbers of UEs."""
