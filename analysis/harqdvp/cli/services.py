"""List 3GPP's services and 5QIs, which `plan` takes in place of a deadline and a target."""

import argparse
from typing import Any

from harqdvp.cli.common import arguments
from harqdvp.cli.common.output import as_table, print_rows, tidy
from harqdvp.planning.request.service_values import unavailability
from harqdvp.planning.request.services import FIVE_QI_CLAUSE, five_qis, services

Rows = list[dict[str, Any]]


def add_arguments(parser: argparse.ArgumentParser) -> None:
    arguments.add_format_flag(parser)


def _services() -> Rows:
    return [
        {
            "service": each.name,
            "clause": each.clause,
            "packet_bytes": each.message_bytes,
            "traffic_period_ms": each.interval_ms and tidy(each.interval_ms),
            "latency": str(each.latency),
            "survival_time": each.survival_time and str(each.survival_time),
            "target": unavailability(each),
        }
        for each in services()
    ]


def _five_qis() -> Rows:
    return [
        {
            "5qi": number,
            "clause": FIVE_QI_CLAUSE,
            "resource_type": each.resource_type,
            "priority": each.priority,
            "packet_bytes": each.burst_bytes,
            "budget_ms": tidy(each.budget_ms),
            "core_ms": each.core_ms and tidy(each.core_ms),
            "target": each.error_rate,
        }
        for number, each in five_qis().items()
    ]


def run(options: argparse.Namespace) -> None:
    if options.format == "table":
        print(as_table(_services()), as_table(_five_qis()), sep="\n\n")
    else:
        print_rows(_services() + _five_qis(), options.format)
