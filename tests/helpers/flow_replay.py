"""A UE's several flows, each with its priority, buffer and access, by docs/gnb-model.md."""

from harqdvp.system.engine.groups import flows_of
from scheduler_replay import Replay


class FlowReplay(Replay):
    def __init__(self, link, *others, groups):
        super().__init__(link, *others)
        self.flows = [flow._replace(link=flow.link or link) for flow, _ in flows_of(groups)]
        self.flows_of_ue = [
            [self.flows[at] for at, (_, ues) in enumerate(flows_of(groups)) if number in ues]
            for number in range(link.ues)
        ]
        self.known_priority = [0] * link.ues
        self.reached = set()  # the rules that had an effect

    def flow_of(self, packet):
        return self.flows[self.packets[packet].flow]

    def next_flow(self, number):
        buffer = self.ues[number].buffer
        return self.flow_of(buffer[0]) if buffer else self.flows_of_ue[number][0]

    def next_link(self, number):
        return self.next_flow(number).link

    def accesses(self, number):
        return {flow.link.access for flow in self.flows_of_ue[number]}

    def priority(self, number):
        return max(self.next_flow(number).priority, self.known_priority[number])

    def learn_priority(self, number):
        if self.ues[number].buffer:
            self.known_priority[number] = self.next_flow(number).priority

    def grant(self, tick, number, upto):
        super().grant(tick, number, upto)
        self.learn_priority(number)

    def is_full(self, packet):
        flow, (_, number, _, own) = self.flow_of(packet), self.packets[packet]
        waiting = sum(self.packets[each].flow == own for each in self.ues[number].buffer)
        return waiting >= (flow.link.buffer_bytes or flow.link.queue_size * max(flow.sizes))

    def enqueue(self, number, content, arrival, is_resent=False):
        ue, flow = self.ues[number], self.flow_of(content[0])
        was_empty = not ue.buffer
        is_urgent = not was_empty and flow.priority < self.next_flow(number).priority
        if is_urgent and ue.buffer[0].is_begun:
            self.reached.add("a begun packet is put back")
            ue.buffer[0].is_begun = False
        at = sum(
            piece.is_begun or self.flow_of(piece).priority < flow.priority + (not is_resent)
            for piece in ue.buffer
        )
        ue.buffer[at:at] = content
        if was_empty and not is_resent:
            self.known_priority[number] = flow.priority
        if flow.link.access == "standing":
            self.known_priority[number] = min(self.known_priority[number], flow.priority)
            ue.granted = min(max(ue.granted, ue.sent) + len(content), ue.accepted)
        elif flow.link.asks_for_grants:
            if is_urgent and ue.answer is not None:
                self.reached.add("an SR for urgent bytes")
                ue.granted = max(ue.granted, min(ue.sent + max(ue.answer, 1), ue.accepted))
                ue.answer, ue.asks = None, False
            if not ue.asks and (is_urgent or ue.announced <= ue.sent):
                self.ask(number, arrival + self.calendar.to_ask)

    def new_block(self, number, most, size):
        block = super().new_block(number, most, size)
        if block.content:
            block.content[-1].is_begun = True
        if self.ues[number].buffer:
            self.known_priority[number] = self.priority(number)
        return block
