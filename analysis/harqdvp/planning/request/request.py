"""What the user asks of `plan`, and the allocations that could answer it."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from harqdvp.planning.request import values as checked
from harqdvp.planning.request.keys import MOST, SOURCES
from harqdvp.planning.request.payloads import payloads_to_try
from harqdvp.planning.request.service_values import from_service
from harqdvp.planning.request.traffic import (
    require_one_source,
    source_assumptions,
    source_of,
    stand_in,
)
from harqdvp.rare_events.question import Question
from harqdvp.support.errors import InputError
from harqdvp.system.mac.configured_grants import widest_configured
from harqdvp.system.parameters.checks import as_declared, require
from harqdvp.system.parameters.known_cell import cell_in_words
from harqdvp.system.parameters.parts import DECLARED
from harqdvp.system.parameters.parts.radio import ADAPTIVE_MCS
from harqdvp.system.phy import mcs as mcs_rules
from harqdvp.system.phy.carrier import (
    CARRIER_KEYS,
    carrier_blocks,
    require_on_carrier,
    shared_blocks,
)
from harqdvp.system.phy.link_budget import with_its_snr
from harqdvp.system.phy.transport_blocks import most_elements

_TYPICAL_SNR_DB = 20.0  # with one antenna, where the search for the lowest begins
_ANTENNAS_DB = 25  # About so much less do ten times the antennas need.
_LARGEST_WHOLE_BURST = 2000  # of a 5QI. The larger ones are video frames, which are split.


@dataclass(frozen=True)
class Request:
    given: Mapping[str, Any]  # the keywords of `plan`
    question: Question  # with no allocation yet
    target: float
    assumptions: list[str]  # beside those of the link
    payload: int | None = None  # the bytes that a TB is to carry; None for the first of `payloads`
    needs_bytes: bool = False  # to share a TB or to be segmented, though no key says so

    @classmethod
    def of(cls, given: Mapping[str, Any]) -> "Request":
        require_one_source(given)
        filled, assumed = from_service(given)
        usual = {"packet_bytes": DECLARED["packet_bytes"].default, "survive": 0}
        values = usual | filled | dict(given)
        values |= (radio := checked.radio_of_cell(given))
        if "deadline_ms" not in values or "target" not in values:
            raise InputError("give a deadline and a target, or a 5QI or a service")
        if not ({"snr_db", "distance_m", "n_rb"} & set(values) or checked.is_adaptive(given)):
            raise InputError(
                "give an SNR or a distance to find an allocation, or an allocation to find the"
                " lowest SNR"
            )
        rule = values["mcs_rule"]
        require(rule in mcs_rules.MCS_RULES, "mcs_rule", "paper or standard", rule)
        checked.warn_of_unused(given, link := checked.link_of(given, values))
        promise = (
            checked.deadline_of(link, values["deadline_ms"]),
            checked.in_a_row_of(link, values["survive"], "fps" in given),
        )
        unsized = {"n_rb": 1} | ({"mcs": ADAPTIVE_MCS} if link.sizes_tbs else {})
        own_radio = checked.radio_of(values) | unsized
        if source := source_of(given, link, own_radio["packet_bytes"]):
            link, own_radio["packet_bytes"] = stand_in(
                source, link, promise[0], "queue_size" in given
            )
            assumed += source_assumptions(source)
        question = Question(own_radio, link, *promise, source)
        checked.check_radio(question.point, values)
        assumed += cell_in_words(given.get("cell"), given, link, radio)
        if not any(map(values.get, SOURCES)):
            assumed.append(
                "the paper's load, a packet in one slot of three (--arrival or --traffic-period-ms)"
            )
        request = cls(given, question, checked.target_of(values["target"]), assumed)
        request._require_one_unknown()
        return request

    def _require_one_unknown(self) -> None:
        if self.finds_ues and (self.finds_snr or self.finds_distance):
            raise InputError("to find the most UEs, give their SNR or their distance")
        point = self.question.point
        has_carrier = point.carrier_rb or point.bandwidth_mhz or "n_rb" in self.given
        if (self.finds_ues or point.ues > 1) and not has_carrier:
            aim = "find the most" if self.finds_ues else f"plan for {point.ues}"
            raise InputError(
                f"to {aim} UEs, give the carrier that they share: bandwidth_mhz, or carrier_rb"
            )

    @property
    def finds_snr(self) -> bool:
        return not {"snr_db", "distance_m"} & set(self.given)

    @property
    def finds_distance(self) -> bool:
        return self.given.get("distance_m") == MOST

    @property
    def finds_ues(self) -> bool:
        return self.given.get("ues") == MOST

    @property
    def is_adaptive(self) -> bool:
        """Its one allocation is then the widest that the gNB may give."""
        return self.question.link.sizes_tbs

    @property
    def first_snr_db(self) -> float:
        return round(_TYPICAL_SNR_DB - _ANTENNAS_DB * math.log10(self.question.point.rx_antennas))

    def changed(self, values: Mapping[str, Any]) -> "Request":
        """What a user gets who adds these keywords, with the same payload."""
        changed = Request.of({**self.given, **values})
        return replace(changed, payload=self.payload, needs_bytes=self.needs_bytes)

    def with_radio(self, **values: float) -> "Request":
        """They may lie outside the ranges that a user can give."""
        return replace(self, question=self.question.with_radio(**values))

    def payload_tiers(self) -> Iterator[list["Request"]]:
        """Whole packets, and then parts of one. With no bytes: one packet, several, and parts."""
        yield from ([replace(self, payload=each) for each in tier] for tier in self.payloads)
        if not self.has_bytes:
            in_bytes, one = replace(self, needs_bytes=True), self.question.point.packet_bytes
            for tier in in_bytes.payloads:
                if others := [replace(in_bytes, payload=each) for each in tier if each != one]:
                    yield others

    @property
    def is_segmented(self) -> bool:
        return self.carrying[0] < self.question.point.packet_bytes

    @cached_property
    def has_bytes(self) -> bool:
        """Whether packets can be split and packed: by its keys, or as no block holds one."""
        point, given = self.question.point, self.given
        if (source := self.question.source) and source.has_own_times:
            return True
        if point.has_bytes or self.needs_bytes or self.finds_ues or "mcs" in given:
            return True
        if {"five_qi", "service"} & set(given) and "packet_bytes" not in given:
            return point.packet_bytes > _LARGEST_WHOLE_BURST
        fewest = mcs_rules.allocations(point.packet_bytes, given["mcs_rule"], point.mcs_table)[:1]
        return "n_rb" not in given and not (fewest and fewest[0] <= self.most_blocks)

    @cached_property
    def payloads(self) -> list[list[int]]:
        """Those that are worth a try: whole packets, and then parts of one."""
        point, link = self.question.point, self.question.link
        if self.is_adaptive or not self.has_bytes or {"n_rb", "mcs"} <= set(self.given):
            return [[point.packet_bytes]]
        top = len(mcs_rules.MCS_TABLES[point.mcs_table]) - 1
        mcs, most = self._given("mcs", top), self.most_blocks
        bits = mcs_rules.transport_block_bits(mcs, most, most_elements(link), point.mcs_table)
        largest = max(1, bits // 8 - mcs_rules.HEADER_BYTES)
        return payloads_to_try(link, point.packet_bytes, self.question.deadline_ms, largest)

    def _given(self, name: str, otherwise: int) -> int:
        return int(as_declared(DECLARED[name], self.given.get(name, otherwise)))

    @cached_property
    def carrying(self) -> tuple[int, str, str, int]:
        """As the MCS rules take it."""
        table, payload = self.question.point.mcs_table, self.payload or self.payloads[0][0]
        if self.has_bytes:
            return payload, mcs_rules.STANDARD, table, most_elements(self.question.link)
        return payload, self.given["mcs_rule"], table, mcs_rules.ELEMENTS_PER_BLOCK

    @property
    def _has_carrier(self) -> bool:
        return bool(CARRIER_KEYS & {*self.given, *checked.radio_of_cell(self.given)})

    def at(self, n_rb: int) -> Question:
        """Under a link budget, each allocation has an SNR of its own."""
        if self.is_adaptive or "mcs" in self.given:
            mcs = ADAPTIVE_MCS if self.is_adaptive else self._given("mcs", 0)
        else:
            mcs = mcs_rules.mcs_for(n_rb, *self.carrying)
        question, point = self.question, self.question.point._replace(n_rb=n_rb, mcs=mcs)
        mcs_rules.scheme_of(point.highest_mcs, point.mcs_table)
        if self._has_carrier:
            require_on_carrier(point)
        if self.has_bytes:
            question = replace(
                question, link=replace(question.link, carrier_rb=shared_blocks(point))
            )
        snr_db = self.first_snr_db if self.finds_snr else with_its_snr(point).snr_db
        return question.with_radio(n_rb=n_rb, mcs=mcs, snr_db=snr_db)

    @cached_property
    def most_blocks(self) -> int:
        if "n_rb" in self.given:
            return self._given("n_rb", 0)
        point, link = self.question.point, self.question.link
        most = carrier_blocks(point) if self._has_carrier else mcs_rules.MAX_BLOCKS
        most = min(most, link.carrier_rb or most)
        if self.is_adaptive:
            return most
        if link.access == "configured" and link.ues > 1:
            return widest_configured(link, shared_blocks(point._replace(n_rb=most)) - link.pucch_rb)
        return most - link.pucch_rb

    @cached_property
    def sizes(self) -> list[int]:
        """The allocation that was given, or else the smallest of each MCS."""
        if "n_rb" in self.given or self.is_adaptive:
            return [self.most_blocks]
        sizes = mcs_rules.allocations(*self.carrying)
        if "mcs" in self.given:
            sizes = [mcs_rules.fewest_blocks_for(self._given("mcs", 0), *self.carrying)]
        if sizes := [n_rb for n_rb in sizes if n_rb <= self.most_blocks]:
            return sizes
        raise InputError(
            f"no allocation of up to {self.most_blocks} resource blocks holds {self.carrying[0]}"
            " bytes and their headers in one occasion"
        )
