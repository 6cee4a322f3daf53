"""Why a link misses its target or a ping is slow, and what to change."""
