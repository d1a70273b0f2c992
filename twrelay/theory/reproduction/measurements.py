"""Every simulation and calculation behind the paper's results, through the same functions as the commands."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, NamedTuple

from reference.analysis.partition import sphere_partition
from reference.codes.code import DECODERS, Code, correctable_errors
from twrelay.notices import Progress, no_progress
from twrelay.runs.snr_run import SnrRun
from twrelay.sampling.counting import run_chunk
from twrelay.sampling.experiment import Experiment
from twrelay.sampling.results import PROTOCOL_LABELS, Point
from twrelay.sampling.strata import plan_of
from twrelay.sampling.tally import Tally
from twrelay.settings.resolve import resolve
from twrelay.settings.scenario import Scenario, code_of
from twrelay.theory.bound_curves import BoundPoint, Gain, bounds_of, gain_of
from twrelay.theory.energy_counts import DEFAULT_FRAMES, EnergyPoint, energy_of
from twrelay.theory.notes import Notes
from twrelay.theory.reproduction import published
from twrelay.theory.reproduction.intervals import Measured, bler_ratio, extra_decodes, gain_db

HAMMING, BCH = "hamming:15,11", "bch:127,113"
LENGTH_CODES = ("hamming:7,4", "hamming:127,120", "bch:127,106")
GAIN_FIELDS, GAIN_MOST_T, GAIN_EBN0_DB = range(4, 9), 5, 5.0
RETRY_BLER, RETRY_COST_EBN0_DB = 1e-4, 5.5
SDF, ONE_BIT = PROTOCOL_LABELS["sdf"], PROTOCOL_LABELS["1bsf"]
RULE_LABELS = {"uplink": f"{ONE_BIT}, L (uplink)", "all-links": f"{ONE_BIT}, L* (all-links)"}

_BASELINES: dict[str, dict[str, Any]] = {
    "direct": {"protocol": "direct"},
    "df": {"protocol": "df"},
    "sdf": {"protocol": "sdf"},
    "1bsf": {"protocol": "1bsf"},
    "1bsf, mean-llr": {"protocol": "1bsf", "reliability": "mean-llr"},
    "softnc": {"protocol": "softnc"},
    "pnc": {"protocol": "pnc"},
    "anc": {"protocol": "anc"},
    "sdf, one-way": {"protocol": "sdf", "one_way": True},
    "1bsf, one-way": {"protocol": "1bsf", "one_way": True},
}


@dataclass
class Curve:
    """`x` is Eb/N0 in dB, or h. The other two lists are as long as `x`, or empty."""

    x: list[float] = field(default_factory=list)
    simulated: list[Point] = field(default_factory=list)
    bounds: list[BoundPoint] = field(default_factory=list)


Curves = dict[str, Curve]


class CodeGain(NamedTuple):
    code: Code
    asymptotic: Gain
    simulated: Measured | None


class Retry(NamedTuple):
    retries: int
    gain_db: Measured | None
    extra_decodes: Measured


class Measurements:
    """`base` holds the sampling settings, and the defaults for the rest: the paper's channel."""

    def __init__(self, base: Scenario) -> None:
        self._base = base
        self.table_1: dict[str, dict[int, tuple[int, ...]]] = {decoder: {} for decoder in DECODERS}
        self.hamming: Curves = {}
        self.bch: Curves = {}
        self.bch_at_high_snr = Curve()
        self.lengths: Curves = {}
        self.length_gains: dict[str, Gain] = {}
        self.gains: list[CodeGain] = []
        self.against_h: Curves = {}
        self.weak_direct: Curves = {}
        self.energy: list[EnergyPoint] = []
        self.retries: list[Retry] = []
        self.baselines: dict[str, Point] = {}
        self.notes: list[str] = []

    def take(self, progress: Progress) -> None:
        steps: list[tuple[str, Callable[[], None]]] = [
            ("Table I", self._table_1),
            ("the Hamming code", self._hamming),
            ("the BCH code", self._bch),
            ("code lengths", self._lengths),
            *((f"gain against t, n = {2**m - 1}", partial(self._gains, m)) for m in GAIN_FIELDS),
            ("reliability rules against h", self._against_h),
            ("reliability rules at h = 0.6", self._weak_direct),
            ("energy", self._energy),
            ("retries", self._retries),
            ("baselines", self._baselines),
        ]
        for done, (label, step) in enumerate(steps):
            progress(label, done / len(steps))
            step()

    def _table_1(self) -> None:
        for decoder, columns in self.table_1.items():
            for n in published.TABLE_1:
                code = Code.parse(f"bch:{n},{n - 2 * n.bit_length()}", decoder=decoder)
                counts = sphere_partition(code).counts()
                columns[n] = tuple(counts[weight] for weight in published.TABLE_1_WEIGHTS)

    def _hamming(self) -> None:
        fine = max(self._base.precision / 3, 1e-6)  # its words are short, and its curves are shallow
        self.hamming = self._both_protocols(code=HAMMING, ebn0="1:0.25:8", precision=fine)

    def _bch(self) -> None:
        self.bch = self._both_protocols(code=BCH, ebn0="3:0.25:7")
        coarse = min(3 * self._base.precision, 10)  # errors are scarce here, even for the rare sampler
        self.bch_at_high_snr = self._both_protocols(code=BCH, ebn0=9, precision=coarse)[ONE_BIT]

    def _lengths(self) -> None:
        for name in LENGTH_CODES:
            result = bounds_of(resolve(self._base, {"code": name, "ebn0": "2:0.25:11"}), Notes())
            self.length_gains[name] = result.gain
            for protocol in ("sdf", "1bsf"):
                points = [point for point in result.points if point.protocol == protocol]
                label = f"({name.partition(':')[2]}) {PROTOCOL_LABELS[protocol]}"
                self.lengths[label] = Curve([point.ebn0_db for point in points], [], points)

    def _gains(self, m: int) -> None:
        n = 2**m - 1
        for parity_bits, t in correctable_errors(m).items():
            if t <= GAIN_MOST_T:
                scenario = replace(self._base, code=f"bch:{n},{n - parity_bits}", ebn0=(GAIN_EBN0_DB,))
                code = code_of(scenario)
                asymptotic = gain_of(scenario, sphere_partition(code, scenario.seed))
                sdf, one_bit = self._simulate(scenario)
                self.gains.append(CodeGain(code, asymptotic, bler_ratio(sdf, one_bit)))

    def _against_h(self) -> None:
        for h in (tenths / 10 for tenths in range(11)):
            for label, point in self._both_rules(code=BCH, ebn0=7, h=h).items():
                curve = self.against_h.setdefault(label, Curve())
                curve.x.append(h)
                curve.simulated += point.simulated
                curve.bounds += point.bounds

    def _weak_direct(self) -> None:
        self.weak_direct = self._both_rules(code=BCH, ebn0="4:0.25:8.5", h=0.6)

    def _energy(self) -> None:
        frames = min(DEFAULT_FRAMES, self._base.max_frames)
        self.energy = energy_of(
            resolve(self._base, {"code": BCH, "ebn0": "4:1:7", "frames": frames}), no_progress
        ).points

    def _retries(self) -> None:
        frames = max(min(round(250 / self._base.precision**2), self._base.max_frames), 8)
        settings: dict[str, Any] = {"code": BCH, "protocol": "1bsf", "ebn0": "5:0.25:5.75", "frames": frames}
        scenarios = [replace(self._base, retries=retries, **settings) for retries in range(5)]
        tallies = [_on_fixed_frames(scenario, RETRY_COST_EBN0_DB) for scenario in scenarios]
        for scenario, tally in zip(scenarios, tallies, strict=True):
            gain = gain_db(self.bch[SDF].simulated, self._simulate(scenario), RETRY_BLER)
            self.retries.append(
                Retry(scenario.retries, gain, extra_decodes(tallies[0], tally, scenario.retries))
            )

    def _baselines(self) -> None:
        for label, settings in _BASELINES.items():
            scenario = replace(self._base, code=BCH, ebn0=(GAIN_EBN0_DB,), **settings)
            self.baselines[label] = self._simulate(scenario)[0]

    def _both_rules(self, **settings: Any) -> Curves:
        curves = {rule: self._both_protocols(reliability=rule, **settings) for rule in RULE_LABELS}
        return {SDF: curves["uplink"][SDF]} | {RULE_LABELS[rule]: curves[rule][ONE_BIT] for rule in curves}

    def _both_protocols(self, **settings: Any) -> Curves:
        scenario = replace(self._base, **settings)
        simulated, bounds = self._simulate(scenario), bounds_of(scenario, Notes()).points
        return {
            PROTOCOL_LABELS[protocol]: Curve(
                list(scenario.ebn0),
                [point for point in simulated if point.protocol == protocol],
                [point for point in bounds if point.protocol == protocol],
            )
            for protocol in scenario.protocol
        }

    def _simulate(self, scenario: Scenario) -> list[Point]:
        result = SnrRun(Experiment(scenario, ("float",))).run()
        short = "Some points stopped at --max-frames, so their intervals are wider than --precision."
        if result.notes and short not in self.notes:
            self.notes.append(short)
        return result.points


def _on_fixed_frames(scenario: Scenario, ebn0_db: float) -> Tally:
    """A sweep shares its frames out by the errors that it sees, so two settings would meet different ones."""
    experiment = Experiment(scenario, ("float",))
    plan = plan_of(experiment, ebn0_db)
    tally = Tally(ebn0_db, plan.weights, plan.omitted)
    for chunk in experiment.chunks(ebn0_db):
        tally.add(run_chunk(experiment, chunk))
    return tally
