"""The values of the MAC that every stack's file gives in the same way."""

from harqdvp.gnb.facts import Facts
from harqdvp.gnb.lookup import Found
from harqdvp.system.parameters.parts import DECLARED
from harqdvp.system.phy.mcs import MCS_TABLES

ADAPTIVE, OFF = "adaptive", "none"
LONGEST_DRX_MS = 10_240
BLER_TARGETS, OLLA_LIMITS_DB, REORDERINGS_MS = (1e-4, 0.5), (0, 40), (0, 10_000)


def top_mcs(facts: Facts, direction: str) -> int:
    return len(MCS_TABLES[facts.values(direction)["mcs_table"]]) - 1


def add_mcs_range(facts: Facts, direction: str, lowest: Found, highest: Found) -> None:
    """After the MCS table, whose top a stack keeps to."""
    if lowest.value > highest.value:
        problem = f"is {lowest.value}, above the highest MCS, {highest.key} {highest.value}"
        raise lowest.error(problem)
    top = top_mcs(facts, direction)
    facts.add("mcs", ADAPTIVE, only=direction)
    for name, setting in (("min_mcs", lowest), ("max_mcs", highest)):
        why = "the top of the MCS table" * (setting.value > top)
        facts.add(name, min(setting.value, top), setting, why=why, only=direction)


def add_measured_by_pusch(facts: Facts) -> None:
    facts.add("csi_period", OFF, why="only a received PUSCH measures the channel", only="ul")


def add_drx(facts: Facts, cycle: Found, on: Found, inactivity: Found) -> None:
    if on.value > cycle.value:
        raise on.error(f"is {on.value:g} ms, longer than its cycle, {cycle.key} {cycle.value}")
    for name, setting in (("drx_cycle", cycle), ("drx_on", on), ("drx_inactivity", inactivity)):
        facts.take(name, setting)


def add_ue_power(facts: Facts, *limits: Found) -> None:
    """The least of the cell's limits, if that is under the power of a usual UE."""
    usual = DECLARED["tx_power_dbm"].default
    if lower := [each for each in limits if each.value is not None and each.value < usual]:
        facts.take("tx_power_dbm", min(lower, key=lambda each: each.value), only="ul")
        facts.explain("tx_power_dbm", "it counts only with a distance", only="ul")
