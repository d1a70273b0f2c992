"""What a user would do without us: send once, retry, or route through the relay."""

from collections import defaultdict
from dataclasses import dataclass
from typing import NamedTuple

from reference.budget.activity import DIRECTIONS, Activity, PacketFormat, SlotTimes
from reference.budget.fates import Chance, Fates
from reference.budget.rows import Traffic


@dataclass(frozen=True)
class Rival:
    """Each try has a slot of its own, and its acknowledgement follows at once, with no guard.

    A receiver acknowledges the first try that arrives, and then sleeps. So a sender that misses the
    acknowledgement uses all its tries. That costs less than listening for repeats in every period.
    """

    packet: PacketFormat
    ack: PacketFormat | None = None
    tries: int = 1
    relay: str | None = None  # every payload goes through it

    def round_s(self, times: SlotTimes) -> float:
        """The time that both directions take at worst."""
        ack_s = times.ramp_s + self.ack.air_s if self.ack else 0.0
        hops = 4 if self.relay else 2
        return hops * self.tries * (times.slot_s(self.packet) + ack_s)

    def traffic(self, fates: Fates, times: SlotTimes, fade: str | None = None) -> Traffic:
        """With the `fade` "same", all tries on a hop meet one fade. Otherwise each takes the next round."""
        hops = _Hops(self, fates, times, fade, defaultdict(Activity))
        losses = {}
        for source, destination in DIRECTIONS:
            if self.relay:
                first = hops.cross(source, self.relay, 1.0)
                second = hops.cross(self.relay, destination, 1 - fates.from_elsewhere(first))
                losses[destination] = fates.loss(first, second)
            else:
                losses[destination] = fates.loss(hops.cross(source, destination, 1.0))
        return Traffic(losses, dict(hops.activities))


class _Hops(NamedTuple):
    rival: Rival
    fates: Fates
    times: SlotTimes
    fade: str | None
    activities: defaultdict[str, Activity]

    def cross(self, sender: str, receiver: str, has_payload: Chance) -> Chance:
        """Adds one hop to both nodes' activities. Returns the chance that none of its tries would arrive."""
        packet, ack, mean = self.rival.packet, self.rival.ack, self.fates.mean
        sending, receiving = self.activities[sender], self.activities[receiver]
        missed, lost = self.fates.of(sender, receiver, packet)
        ack_lost = self.fates.on_the_way_back(self.fates.of(receiver, sender, ack).lost) if ack else 1.0
        acknowledged = (1 - lost) * (1 - ack_lost)
        not_arrived: Chance = 1.0
        unacknowledged: Chance = 1.0
        for _ in range(self.rival.tries):
            sent = mean(has_payload * unacknowledged)
            slots = mean(1 - has_payload * (1 - not_arrived))
            heard = mean(has_payload * not_arrived * (1 - missed))
            sending.send("data", sent, packet)
            receiving.listen("data", slots, self.times.listening_s(packet, slots, heard))
            if ack:
                sending.listen("acks", sent, sent * ack.air_s)
                receiving.send("acks", mean(has_payload * not_arrived * (1 - lost)), ack)
            if packet.t:
                receiving.decodes += heard
            unacknowledged = unacknowledged - not_arrived * acknowledged
            not_arrived = not_arrived * lost
            if self.fade != "same":
                missed, lost, acknowledged = map(self.fates.next_round, (missed, lost, acknowledged))
        if packet.t:
            sending.decodes += mean(has_payload)
        return not_arrived
