"""The MAC layer's rules apart from the engine: configured grants, and the paper's slot rules."""
