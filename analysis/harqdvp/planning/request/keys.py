"""The keywords of `plan`, apart from its code, which is slow to import."""

from harqdvp.system.parameters.parts import DECLARED

MOST = "most"  # in place of a distance or of the UEs, to find the longest or the most
MOST_SURVIVED = 10
SIDE_ANSWERS_DOWN_TO = 1e-4  # Under this target, they are given only if asked for.
# The parameters that no link has, less those that `plan` finds or checks by itself.
RADIO_KEYS = tuple(
    name
    for name, declared in DECLARED.items()
    if not declared.in_link and name not in ("snr_db", "n_rb", "mcs", "packet_bytes", "scenario")
)
