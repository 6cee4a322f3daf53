"""The output of `ping`, as people log it."""
