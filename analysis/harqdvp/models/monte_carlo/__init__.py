"""The method `queue-sim`: a link simulated with independent errors."""
