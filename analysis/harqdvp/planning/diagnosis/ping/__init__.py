"""Why a measured delay is what it is, and what to change."""
