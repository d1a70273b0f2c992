"""A budget's rows. Field names are the JSON keys."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

from reference.budget.activity import SOURCES, Activity, SlotTimes, Supply, energy_uj
from reference.budget.fates import PayloadLoss


class Traffic(NamedTuple):
    """One scheme's period."""

    losses: dict[str, PayloadLoss]  # by the source that the payload is for
    activities: dict[str, Activity]  # by node


@dataclass(frozen=True)
class NodeBudget:
    """One node's means for a period."""

    node: str
    bler: float | None  # of the payloads for this source, or their upper limit; None at a relay
    air_ms: float
    listening_ms: float
    uj: float
    uj_by_use: dict[str, float]
    days: float


@dataclass(frozen=True)
class SchemeBudget:
    """Each figure is the worst: of the two directions, of the sources, of the relays, or of all senders."""

    scheme: str
    fade: str | None
    bler: float  # if the loss is not `resolved`, this is its upper limit, `ci_high`
    air_ms: float  # sending in a period
    duty_cycle: float
    source_uj: float
    relay_uj: float | None
    source_days: float
    relay_days: float | None
    ci_low: float
    ci_high: float
    resolved: bool
    nodes: list[NodeBudget]

    @property
    def days(self) -> float:
        """Until the first battery is flat."""
        return min(node.days for node in self.nodes)

    @property
    def label(self) -> str:
        return f"{self.scheme}, {self.fade} fade" if self.fade else self.scheme


@dataclass(frozen=True)
class Costs:
    """What turns an activity into energy."""

    times: SlotTimes
    supply: Supply
    decoding_s: Callable[[float, float], float]  # for so many decodes and erasure searches

    def row(self, scheme: str, fade: str | None, traffic: Traffic) -> SchemeBudget:
        names = sorted(traffic.activities, key=lambda name: (name not in SOURCES, name))
        nodes = [self._node(name, traffic.activities[name], traffic.losses.get(name)) for name in names]
        sources, relays = nodes[: len(SOURCES)], nodes[len(SOURCES) :]
        losses = traffic.losses.values()
        worse = max(losses, key=lambda loss: (loss.bler, loss.shown))
        air_ms = max(node.air_ms for node in nodes)
        return SchemeBudget(
            scheme=scheme,
            fade=fade,
            bler=worse.shown,
            air_ms=air_ms,
            duty_cycle=air_ms / 1e3 / self.times.period_s,
            source_uj=max(node.uj for node in sources),
            relay_uj=max((node.uj for node in relays), default=None),
            source_days=min(node.days for node in sources),
            relay_days=min((node.days for node in relays), default=None),
            ci_low=max(loss.ci_low for loss in losses),
            ci_high=max(loss.ci_high for loss in losses),
            resolved=worse.resolved,
            nodes=nodes,
        )

    def _node(self, name: str, activity: Activity, loss: PayloadLoss | None) -> NodeBudget:
        decoding_s = self.decoding_s(activity.decodes, activity.searches)
        uj_by_use = energy_uj(activity, decoding_s, self.times, self.supply)
        uj = sum(uj_by_use.values())
        return NodeBudget(
            node=name,
            bler=None if loss is None else loss.shown,
            air_ms=1e3 * sum(activity.sending_s.values()),
            listening_ms=1e3 * sum(activity.listening_s.values()),
            uj=uj,
            uj_by_use=uj_by_use,
            days=self.supply.days(uj, self.times.period_s),
        )
