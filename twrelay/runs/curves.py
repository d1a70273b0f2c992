"""From runs to the curves of one plot: each distinct curve once, named by the settings that tell it apart."""

from collections import Counter
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from fixedpoint.profile import default_fraction_bits, default_full_scale
from reference.codes.code import Code
from reference.errors import InputError
from reference.node.protocols import PROTOCOLS
from reference.sampling.point import Point
from twrelay.settings import values
from twrelay.settings.scenario import SETTINGS, default_of
from twrelay.settings.unused import EXCHANGE_KEYS, FIXED_NODE_KEYS, unused_by_protocols

TWO_SLOTS = "two slots, not three"
_SIMULATED = ("float", "fixed")  # the settings alone decide their curves; a board or a user's node may differ
_NAMING_KEYS = EXCHANGE_KEYS - {"protocol", "ebn0", "esn0"} | {"seed", "sampler"}
_DERIVED: dict[str, tuple[str, Callable[[Any], object]]] = {
    "field_polynomial": ("code", lambda name: Code.parse(name).field_polynomial),
    "adc_full_scale": ("adc_bits", default_full_scale),
    "llr_fraction_bits": ("llr_bits", default_fraction_bits),
}


@dataclass(frozen=True)
class Run:
    name: str
    settings: Mapping[str, Any]  # one that is missing has its default
    points: Sequence[Point]


@dataclass(frozen=True)
class Curve:
    protocol: str
    model: str
    points: Sequence[Point]
    settings: Mapping[str, Any]  # those that this protocol and model read
    run: str
    node: str | None = None  # the class of a user's own node
    detail: str = ""  # what tells it from the others

    @property
    def label(self) -> str:
        return label_of(self.protocol, self.node or self.model) + self.detail


def label_of(protocol: str, model: str) -> str:
    declared = PROTOCOLS[protocol]
    return f"{declared.label}{f' ({TWO_SLOTS})' if declared.two_slots else ''}, {model}"


def curves_of(
    runs: Sequence[Run], protocol: object = None, model: str | Collection[str] | None = None
) -> list[Curve]:
    """`protocol` and `model` pick some of them. Each is a comma list or a collection."""
    curves: list[Curve] = []
    for run in runs:
        for key in dict.fromkeys((point.protocol, point.model) for point in run.points):
            points = [point for point in run.points if (point.protocol, point.model) == key]
            node = run.settings.get("node") if key[1] == "custom" else None
            _add(curves, Curve(*key, points, _read_by(*key, run.settings), run.name, node))
    if protocol is not None:
        try:
            curves = _picked(curves, "protocol", values.protocols(protocol))
        except ValueError as error:
            raise InputError(f"--protocol {error}") from None
    if model is not None:
        names = model.split(",") if isinstance(model, str) else model
        curves = _picked(curves, "model", [str(name).strip().lower() for name in names])
    order = list(dict.fromkeys(curve.protocol for curve in curves))
    return _with_distinct_labels(sorted(curves, key=lambda c: (order.index(c.protocol), c.model != "float")))


def setting_text(key: str, value: object) -> str:
    return f"{key} = {value:g}" if isinstance(value, float) else f"{key} = {value}"


def _read_by(protocol: str, model: str, settings: Mapping[str, Any]) -> dict[str, Any]:
    keys = _NAMING_KEYS
    if model == "float" or "adc_bits" not in settings:
        keys -= FIXED_NODE_KEYS
    if model != "custom":
        keys = keys.difference(*(unused for unused, _ in unused_by_protocols([protocol])))
    return without_derived_defaults({key: settings.get(key, default_of(key)) for key in keys})


def without_derived_defaults(settings: dict[str, Any]) -> dict[str, Any]:
    """A default that follows from another setting becomes None, as if it had not been written out."""
    usual = {key: rule(settings[cause]) for key, (cause, rule) in _DERIVED.items() if cause in settings}
    return settings | {key: None for key in usual if settings.get(key) == usual[key]}


def _add(curves: list[Curve], new: Curve) -> None:
    """A curve that is there already gains the new one's SNRs, and any point with more frames."""
    for index, old in enumerate(curves):
        same = (old.label, old.settings) == (new.label, new.settings)
        if same and (new.model in _SIMULATED or old.points == new.points):
            ranked = sorted([*old.points, *new.points], key=lambda point: (point.resolved, point.frames))
            best = {point.ebn0_db: point for point in ranked}
            curves[index] = replace(old, points=[best[ebn0_db] for ebn0_db in sorted(best)])
            return
    curves.append(new)


def _picked(curves: list[Curve], field: str, wanted: Collection[str]) -> list[Curve]:
    present = list(dict.fromkeys(getattr(curve, field) for curve in curves))
    if not wanted or any(name not in present for name in wanted):
        raise InputError(f"--{field} must be among those run, {', '.join(present)}, not {','.join(wanted)!r}")
    return [curve for curve in curves if getattr(curve, field) in wanted]


def differing_keys(curves: Sequence[Curve]) -> list[str]:
    """The settings on which the curves that read them disagree."""
    return [key for key in SETTINGS if len({c.settings[key] for c in curves if key in c.settings}) > 1]


def _with_distinct_labels(curves: list[Curve]) -> list[Curve]:
    differing = differing_keys(curves)

    def detail(curve: Curve) -> str:
        shown = [key for key in differing if curve.settings.get(key) is not None]
        return "".join(f", {setting_text(key, curve.settings[key])}" for key in shown)

    curves = [replace(curve, detail=detail(curve)) for curve in curves]
    uses = Counter(curve.label for curve in curves)
    return [replace(c, detail=f"{c.detail} ({c.run})") if uses[c.label] > 1 else c for c in curves]
