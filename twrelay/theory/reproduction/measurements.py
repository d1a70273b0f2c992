"""Every simulation and calculation behind the paper's results, through the same functions as the commands."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from reference.analysis.partition import sphere_partition
from reference.codes.code import DECODERS, Code, correctable_errors
from reference.progress import Progress, no_progress
from reference.sampling.loss import Decibels, gain_between
from reference.sampling.point import PROTOCOL_LABELS, Point
from reference.sampling.strata import plan_of
from reference.sampling.tally import Tally
from twrelay.experiments.experiment import Experiment, run_chunk
from twrelay.runs.snr_run import SnrRun
from twrelay.settings.resolve import resolve
from twrelay.settings.scenario import Scenario, code_of
from twrelay.theory.bound_curves import AsymptoticGain, BoundPoint, bounds_of, gain_of
from twrelay.theory.energy_counts import DEFAULT_FRAMES, energy_of
from twrelay.theory.reproduction import published
from twrelay.theory.reproduction.intervals import Interval, bler_ratio, extra_decodes

HAMMING, BCH = "hamming:15,11", "bch:127,113"
LENGTH_CODES = ("hamming:7,4", "hamming:127,120", "bch:127,106")
GAIN_FIELDS, GAIN_MOST_T, GAIN_EBN0_DB = range(4, 9), 5, 5.0
RETRY_BLER, RETRY_COST_EBN0_DB = 1e-4, 5.5
SDF, ONE_BIT = PROTOCOL_LABELS["sdf"], PROTOCOL_LABELS["1bsf"]
RULE_LABELS = {"uplink": f"{ONE_BIT}, L (uplink)", "all-links": f"{ONE_BIT}, L* (all-links)"}

_STOPPED_SHORT = "Some points stopped at --max-frames, so their intervals are wider than --precision."
_BASELINES: dict[str, dict[str, Any]] = {
    **{name: {"protocol": name} for name in ("direct", "df", "sdf", "1bsf")},
    "1bsf, mean-llr": {"protocol": "1bsf", "reliability": "mean-llr"},
    **{name: {"protocol": name} for name in ("softnc", "pnc", "anc")},
    **{f"{name}, one-way": {"protocol": name, "one_way": True} for name in ("sdf", "1bsf")},
}


class PaperPoint(NamedTuple):
    x: float  # Eb/N0 in dB, or h
    simulated: Point
    bound: BoundPoint


Curves = dict[str, list[PaperPoint]]  # by label


class CodeGain(NamedTuple):
    code: Code
    asymptotic: AsymptoticGain
    simulated: Interval | None


class Measurements:
    """`base` holds the sampling settings, and the defaults for the rest: the paper's channel."""

    def __init__(self, base: Scenario, progress: Progress) -> None:
        self._base = base
        self.notes: list[str] = []
        progress("Table I", 0.0)
        self.table_1 = {name: {n: _table_1_column(n, name) for n in published.TABLE_1} for name in DECODERS}
        progress("the Hamming and BCH codes", 0.1)
        fine = max(base.precision / 3, 1e-6)  # its words are short, and its curves are shallow
        self.hamming = self._both_protocols(code=HAMMING, ebn0="1:0.25:8", precision=fine)
        self.bch = self._both_protocols(code=BCH, ebn0="3:0.25:7")
        coarse = min(3 * base.precision, 10)  # errors are scarce here, even for the rare sampler
        self.bch_at_high_snr = self._both_protocols(code=BCH, ebn0=9, precision=coarse)[ONE_BIT]
        wide = resolve(base, {"ebn0": "2:0.25:11"})
        self.lengths = {name: bounds_of(replace(wide, code=name)) for name in LENGTH_CODES}
        self.gains: list[CodeGain] = []
        for m in GAIN_FIELDS:
            progress(f"gain against t, n = {2**m - 1}", 0.3 + 0.07 * GAIN_FIELDS.index(m))
            self.gains += self._gains(m)
        progress("reliability rules", 0.65)
        self.against_h: Curves = {}
        for h in (tenths / 10 for tenths in range(11)):
            for label, (point,) in self._both_rules(code=BCH, ebn0=7, h=h).items():
                self.against_h.setdefault(label, []).append(point._replace(x=h))
        self.weak_direct = self._both_rules(code=BCH, ebn0="4:0.25:8.5", h=0.6)
        progress("energy, retries and baselines", 0.8)
        frames = min(DEFAULT_FRAMES, base.max_frames)
        self.energy = energy_of(replace(base, code=BCH, ebn0=(4, 5, 6, 7), frames=frames), no_progress).points
        self.retries = list(self._retries())
        self.baselines = {
            label: self._simulate(replace(base, code=BCH, ebn0=(GAIN_EBN0_DB,), **settings))[0]
            for label, settings in _BASELINES.items()
        }

    def length_curves(self) -> dict[str, list[BoundPoint]]:
        return {
            f"({name.partition(':')[2]}) {label}": [p for p in bounds.points if p.protocol == protocol]
            for name, bounds in self.lengths.items()
            for protocol, label in (("sdf", SDF), ("1bsf", ONE_BIT))
        }

    def _gains(self, m: int) -> Iterator[CodeGain]:
        n = 2**m - 1
        for k in (n - parity_bits for parity_bits, t in correctable_errors(m).items() if t <= GAIN_MOST_T):
            scenario = replace(self._base, code=f"bch:{n},{k}", ebn0=(GAIN_EBN0_DB,))
            asymptotic = gain_of(scenario, sphere_partition(code_of(scenario), scenario.seed))
            yield CodeGain(code_of(scenario), asymptotic, bler_ratio(*self._simulate(scenario)))

    def _retries(self) -> Iterator[tuple[int, Decibels | None, Interval]]:
        """Each number of retries, its gain over TW-SDF, and its extra decodes."""
        frames = max(min(round(250 / self._base.precision**2), self._base.max_frames), 8)
        settings: dict[str, Any] = {"code": BCH, "protocol": "1bsf", "ebn0": "5:0.25:5.75", "frames": frames}
        scenarios = [replace(self._base, retries=retries, **settings) for retries in range(5)]
        tallies = [_on_fixed_frames(scenario, RETRY_COST_EBN0_DB) for scenario in scenarios]
        for scenario, tally in zip(scenarios, tallies, strict=True):
            gain = gain_between(simulated(self.bch[SDF]), self._simulate(scenario), RETRY_BLER)
            yield scenario.retries, gain, extra_decodes(tallies[0], tally, scenario.retries)

    def _both_rules(self, **settings: Any) -> Curves:
        curves = {rule: self._both_protocols(reliability=rule, **settings) for rule in RULE_LABELS}
        return {SDF: curves["uplink"][SDF]} | {RULE_LABELS[rule]: curves[rule][ONE_BIT] for rule in curves}

    def _both_protocols(self, **settings: Any) -> Curves:
        scenario = replace(self._base, **settings)
        pairs = zip(self._simulate(scenario), bounds_of(scenario).points, strict=True)
        points = [PaperPoint(point.ebn0_db, point, bound) for point, bound in pairs]
        return {SDF: points[0::2], ONE_BIT: points[1::2]}

    def _simulate(self, scenario: Scenario) -> list[Point]:
        result = SnrRun(Experiment(scenario, ("float",))).run()
        if result.notes:
            self.notes = [_STOPPED_SHORT]
        return result.points


def simulated(curve: Sequence[PaperPoint]) -> list[Point]:
    return [point.simulated for point in curve]


def _table_1_column(n: int, decoder: str) -> tuple[int, ...]:
    counts = sphere_partition(Code.parse(f"bch:{n},{n - 2 * n.bit_length()}", decoder=decoder)).counts()
    return tuple(counts[weight] for weight in published.TABLE_1_WEIGHTS)


def _on_fixed_frames(scenario: Scenario, ebn0_db: float) -> Tally:
    """An `SnrRun` shares out its frames by the errors that it sees, so they differ between settings."""
    experiment = Experiment(scenario, ("float",))
    plan = plan_of(experiment.design, ebn0_db)
    tally = Tally(ebn0_db, plan.weights, plan.omitted)
    for chunk in experiment.chunks(ebn0_db):
        tally.add(run_chunk(experiment, chunk))
    return tally
