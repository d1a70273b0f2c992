"""Every scheme of a budget, on the same payload, radio and links."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

from reference.budget.activity import PacketFormat
from reference.budget.fates import Fates, PayloadLoss
from reference.budget.rivals import Rival
from reference.budget.rows import Costs, SchemeBudget, Traffic
from reference.budget.schedule import Schedule, round_s
from reference.channel.logged import RELAYS
from reference.errors import InputError
from reference.node.protocols import PROTOCOLS

OUR_SCHEMES = ("sdf", "hybrid")
CRC_BITS = 16  # of a plain packet; an acknowledgement is this alone
_MOST_MISSED_IN_STEP = 0.5


@dataclass(frozen=True)
class Schemes:
    costs: Costs
    plain: PacketFormat
    plain_ack: PacketFormat
    coded: PacketFormat
    coded_ack: PacketFormat
    relays: int
    tries: int

    def __post_init__(self) -> None:
        times = self.costs.times
        single_tries = (replace(rival, tries=1).round_s(times) for rival in self._unlimited_rivals().values())
        longest_s = max(round_s(self.relays, self.coded, times), *single_tries)
        if times.period_s < longest_s:
            enough_s = math.ceil(1e4 * longest_s) / 1e4
            raise InputError(
                f"--period {times.period_s:g} is shorter than a round; use {enough_s:.10g} seconds or more, "
                "a shorter --guard-ms or a higher --bit-rate"
            )

    def rivals(self) -> dict[str, Rival]:
        """Each has as many of its tries as the period holds."""
        rivals = {}
        for scheme, rival in self._unlimited_rivals().items():
            fitting = int(self.costs.times.period_s // replace(rival, tries=1).round_s(self.costs.times))
            rivals[scheme] = replace(rival, tries=min(rival.tries, fitting))
        return rivals

    def rival_rows(self, fates: Fates) -> Iterator[SchemeBudget]:
        for scheme, rival in self.rivals().items():
            for fade in fates.fades if rival.ack else [None]:
                routes = RELAYS[: self.relays] if rival.relay else [None]
                traffics = (
                    replace(rival, relay=relay).traffic(fates, self.costs.times, fade) for relay in routes
                )
                best = min(traffics, key=lambda traffic: max(loss.bler for loss in traffic.losses.values()))
                yield self.costs.row(scheme, fade, best)

    def our_row(self, scheme: str, fates: Fates, losses: Mapping[str, PayloadLoss]) -> SchemeBudget:
        """`losses` are the sampler's, at each source."""
        schedule = Schedule(fates, self.costs.times, self.coded, self.relays, PROTOCOLS[scheme].selective)
        return self.costs.row(scheme, None, Traffic(dict(losses), schedule.activities(losses["s2"].bler)))

    def assumptions(self) -> dict[str, str]:
        """What each scheme is taken to do."""
        tries = {scheme: self._tries_text(rival) for scheme, rival in self.rivals().items()}
        payload_bytes = (self.plain.bits - CRC_BITS) // 8
        return {
            "plain": f"{payload_bytes} bytes and a CRC-16, one sync word, sent once; no beacons",
            "arq": f"plain, acknowledged at once; {tries['arq']}",
            "coded": "our packet and sync words, sent once; no beacons",
            "coded-arq": f"coded, acknowledged at once; {tries['coded-arq']}",
            "routed": f"arq on each hop, never direct; {tries['routed']}",
            "sdf": "a relay sends only if both words pass; our C schedule lacks it",
            "hybrid": "our schedule; a relay sends whatever it heard",
        }

    def weak_relays(self, fates: Fates) -> list[str]:
        """Those that miss S1 so often that they fall out of step even while they hear S2."""
        missed = {relay: fates.of("s1", relay, self.coded).missed for relay in RELAYS[: self.relays]}
        return [relay for relay in missed if fates.mean(missed[relay]) > _MOST_MISSED_IN_STEP]

    def _tries_text(self, rival: Rival) -> str:
        cut = ", as the period holds no more" if rival.tries < self.tries else ""
        return ("one try" if rival.tries == 1 else f"up to {rival.tries} tries") + cut

    def _unlimited_rivals(self) -> dict[str, Rival]:
        return {
            "plain": Rival(self.plain),
            "arq": Rival(self.plain, self.plain_ack, self.tries),
            "coded": Rival(self.coded),
            "coded-arq": Rival(self.coded, self.coded_ack, self.tries),
            "routed": Rival(self.plain, self.plain_ack, self.tries, relay="r1"),
        }
