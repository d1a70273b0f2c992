"""A scenario: its settings, checked together, and what follows from them."""

from __future__ import annotations

import math
import re
from collections.abc import Collection, Iterable, Mapping
from dataclasses import Field, InitVar, dataclass, fields
from functools import cache, cached_property
from typing import TYPE_CHECKING, Any, Unpack

from fixedpoint import profile as fixed
from reference.codes import crc
from reference.codes.code import Code
from reference.codes.crc import payload_bits, search_odds
from reference.codes.names import size_note
from reference.errors import InputError
from reference.node.protocols import MAX_ERASURES, PROTOCOLS, Protocol
from twrelay.notices import note_once
from twrelay.settings import radio_settings, values
from twrelay.settings.declarations import Declarations
from twrelay.settings.effects import Affects, Effect
from twrelay.settings.keywords import Settings

GROUPS = {
    "code": "Code",
    "node": "Protocol",
    "fixed": "Fixed-point node",
    "radio": "Radio",
    "channel": "Channel",
    "sampling": "Sampling",
    "command": "Other options",
}
FEWEST_RARE_FRAMES = 9  # the rare sampler needs a frame in each of its strata
SNR_KEYS = ("ebn0", "esn0")
MOST_SEARCH_ODDS = 1e-3
BITS_ONLY_PROTOCOLS = ("sdf", "hybrid")
_EBN0_WITH_FSK = values.snr_list("9:0.5:13")  # at the usual default, FSK loses every packet
_NO_COPY = object()
# The first release's settings that always have a value. Every saved run and every copy names them all.
_IN_EVERY_RELEASE = frozenset(
    {"code", "decoder", "protocol", "check", "reliability", "reliability_scale", "retries", "one_way"}
    | {
        "adc_bits",
        "adc_rounding",
        "llr_bits",
        "rounding",
        "overflow",
        "lut_min_db",
        "lut_max_db",
        "lut_step_db",
    }
    | {"h", "h1", "h2", "relay_power", "fading", "snr_error_db", "dc_offset", "precision", "max_frames"}
    | {"seed", "model", "bounds", "target_bler", "baud", "plain_share"}
)


@dataclass(frozen=True, kw_only=True)
class Scenario(Declarations):
    """The settings of a run. They are checked once, when it is made, and then never change.

    Args:
        **settings: Each flag of the command line, with `_` for `-`. A value may be written as it is there.
            `twrelay simulate --help` describes them.

    Returns:
        A scenario with each setting as an attribute, and the defaults filled in.

    Raises:
        InputError: A setting is out of range, or two cannot go together.

    Example:
        >>> Scenario(code="BCH(63,51)", ebn0="4:1:6", protocol="TW-1bSF").ebn0
        (4.0, 5.0, 6.0)
    """

    _explicit: InitVar[frozenset[str]] = frozenset()  # an argument, so that `dataclasses.replace` carries it
    _radio_before: InitVar[object] = _NO_COPY  # likewise: the radio of the scenario that is copied

    if TYPE_CHECKING:

        def __init__(self, **settings: Unpack[Settings]) -> None: ...

    def __new__(cls, **settings: Any) -> Scenario:
        scenario = super().__new__(cls)
        # A copy, by `replace` or from `asdict`, names every setting without choosing it.
        is_copy = lists_every_setting(settings)
        scenario.__dict__["_explicit"] = frozenset(() if is_copy else settings)
        scenario.__dict__["_named"] = frozenset(settings)
        return scenario

    def __post_init__(self, carried: frozenset[str], radio_before: Any) -> None:
        self.__dict__["_explicit"] |= carried
        for setting in fields(self):
            value = getattr(self, setting.name)
            if value is None and setting.default is None:
                continue
            try:
                object.__setattr__(self, setting.name, setting.metadata["read"](value))
            except ValueError as error:
                raise InputError(f"{flag_of(setting.name)} {error}{_sweep_hint(setting, value)}") from None
        object.__setattr__(self, "code", self._code.name)
        named = self.__dict__.pop("_named")
        if radio_before not in (_NO_COPY, self.radio):
            named -= self._left_by_preset(radio_before)
        self.__dict__["_radio_before"] = self.radio
        defaults = defaults_beside({key: getattr(self, key) for key in SETTINGS.keys() & named})
        for key in SETTINGS.keys() - named - {"code"}:
            object.__setattr__(self, key, defaults[key])
        self._check_together()
        if remark := size_note(self._code):
            note_once(remark)

    @cached_property
    def _code(self) -> Code:
        return Code.parse(self.code, field_polynomial=self.field_polynomial, decoder=self.decoder)

    def _left_by_preset(self, radio: str | None) -> set[str]:
        """The settings that a copy has only because the original had this radio, or none."""
        before = defaults_beside({"radio": radio})
        follow = {*radio_settings.PRESET_KEYS, "model", "protocol", "ebn0"} - vars(self)["_explicit"]
        return {key for key in follow if getattr(self, key) == before[key]}

    def _check_together(self) -> None:
        radio_settings.check(vars(self), self._code)
        span = self.lut_max_db - self.lut_min_db
        if span < 0:
            raise InputError(f"--lut-max-db {self.lut_max_db:g} is below --lut-min-db {self.lut_min_db:g}")
        if span / self.lut_step_db + 1e-9 >= fixed.MAX_LUT_ENTRIES:
            raise InputError(
                f"the tables would have over {fixed.MAX_LUT_ENTRIES} entries; use a larger --lut-step-db"
            )
        if self.esn0 is not None and "ebn0" in explicit_settings(self):
            raise InputError("--ebn0 and --esn0 both set the SNR; give one of them")
        for protocol in protocols_of(self):
            if self.one_way and (protocol.analogue or protocol.two_slots):
                raise InputError(f"{protocol.name} combines two messages, so it has no --one-way form")
            if self.chase and protocol.two_slots:
                raise InputError(f"{protocol.name} has no Chase decoding; run it without --chase")
        if self.link_log:
            self._check_link_log()
        if self.framing == "packet":
            self._check_packet()
        elif flags := packet_flags(self):
            raise InputError(f"{flags[0]} is for packets, which hold their own CRC; add --framing packet")
        if self.sampler == "rare" and frame_limit(self) < FEWEST_RARE_FRAMES:
            raise InputError(f"--sampler rare needs {FEWEST_RARE_FRAMES} frames or more; use --sampler plain")

    def _check_link_log(self) -> None:
        if self.adc_bits > 1:
            raise InputError("--link-log holds bits and no samples; add --framing packet --adc-bits 1")
        if self.sampler == "rare":
            raise InputError("--sampler rare needs a model of the noise; with --link-log use --sampler plain")
        for key in keys_in("channel"):
            if key not in ("link_log", *SNR_KEYS) and getattr(self, key) != default_of(key):
                raise InputError(f"--link-log is the whole channel; leave out {flag_of(key)}")

    def _check_packet(self) -> None:
        if payload_bits_of(self) < 1:
            raise InputError(
                f"{self.code} has {self._code.k} message bits, so {self.check} leaves no payload in a "
                "packet; use a shorter --check or a longer --code"
            )
        absent = {f"--protocol {p.name}": p.number is None for p in protocols_of(self)}
        for flag, used in (absent | {"--reliability mean-llr": self.reliability == "mean-llr"}).items():
            if used:
                raise InputError(f"{flag} needs values that no packet carries; use --framing ideal")
        if self.snr_error_db:
            raise InputError("a packet node measures its SNRs, so --snr-error-db has no use; see --gain-db")
        if self.chase and self.erasures:
            raise InputError("--chase and --erasures are two ways to search a failed word; use one of them")
        if self.chase and self.adc_bits == 1:
            raise InputError("--chase needs soft samples; with --adc-bits 1 use --erasures")
        if self.erasures > (most := most_erasures(self._code.n, self._code.k, self.check)):
            odds = search_odds(self._code.n, self._code.k, self.check, self.erasures)
            raise InputError(
                f"--erasures {self.erasures} would accept 1 in {max(1 / odds, 1):,.0f} words of noise "
                f"under {self.code} and {self.check}, and the limit is 1 in {1 / MOST_SEARCH_ODDS:,.0f}; "
                f"use --erasures {most}, a longer --check or a --code with more parity"
            )


SETTINGS = {setting.name: setting for setting in fields(Scenario)}
EFFECTS: dict[str, Effect] = {key: setting.metadata["effect"] for key, setting in SETTINGS.items()}


def flag_of(key: str) -> str:
    return "--" + key.replace("_", "-")


def keys_affecting(affects: Affects) -> list[str]:
    return [key for key, effect in EFFECTS.items() if effect.affects & affects]


def keys_read_by(command: str) -> set[str]:
    return {key for key, effect in EFFECTS.items() if command in effect.commands}


def keys_in(*groups: str) -> list[str]:
    return [key for key, effect in EFFECTS.items() if effect.group in groups]


SOFT_ONLY_KEYS = {*keys_in("fixed"), "reliability", "reliability_scale", "retries"} - {"adc_bits"}


def _sweep_hint(setting: Field[Any], value: object) -> str:
    """For a list or a range where one value belongs."""
    items = value if isinstance(value, list | tuple | range) else re.split("[,:]", str(value))
    takes_a_list_or_colon = setting.name in (*SNR_KEYS, "protocol", "fading")
    if len(items) < 2 or takes_a_list_or_colon or EFFECTS[setting.name].group in ("sampling", "command"):
        return ""
    typed = value if isinstance(value, str) and re.fullmatch(r"[\w.,:+-]{1,40}", value) else "LIST"
    return f"; to try several values, use `twrelay sweep --vary {setting.name}={typed}`"


def refuse_unknown(keys: Iterable[str]) -> None:
    for key in keys:
        if key not in SETTINGS:
            raise InputError(f"unknown setting {key!r}{values.suggestion(key, SETTINGS)}")


def explicit_settings(scenario: Scenario) -> dict[str, Any]:
    """The settings that the user chose, also where the choice equals the default."""
    chosen = vars(scenario)["_explicit"]
    settings = {key: getattr(scenario, key) for key in SETTINGS}
    defaults = defaults_beside(settings)
    return {key: value for key, value in settings.items() if key in chosen or value != defaults[key]}


def lists_every_setting(keys: Collection[str]) -> bool:
    """Whether a program wrote these keys out, in this release or an earlier one, and nobody chose them."""
    return _IN_EVERY_RELEASE.issubset(keys)


def defaults_beside(settings: Mapping[str, Any]) -> dict[str, Any]:
    """Every setting's default, given that these settings hold."""
    defaults = {key: default_of(key) for key in SETTINGS}
    defaults |= radio_settings.preset(settings.get("radio"))
    settings = defaults | dict(settings)
    if settings["modulation"] == "fsk":
        defaults["ebn0"] = _EBN0_WITH_FSK
    if settings["adc_bits"] == 1:
        # Only the fixed-point node can be bits-only, and without samples 1bsf is no more than df.
        without_relay = ("direct",) if settings["link_log"] else ()
        defaults |= {"model": "fixed", "protocol": (*without_relay, *BITS_ONLY_PROTOCOLS)}
    return defaults


@cache
def default_of(key: str) -> Any:
    default = SETTINGS[key].default
    return None if default is None else SETTINGS[key].metadata["read"](default)


def packet_flags(scenario: Scenario) -> list[str]:
    """The given settings that exist only for packets."""
    used = {"adc_bits": scenario.adc_bits == 1, "erasures": scenario.erasures, "relays": scenario.relays > 1}
    return [f"{flag_of(key)} {getattr(scenario, key)}" for key in used if used[key]]


def protocols_of(scenario: Scenario) -> list[Protocol]:
    return [PROTOCOLS[name] for name in scenario.protocol]


def payload_bits_of(scenario: Scenario) -> int:
    return payload_bits(code_of(scenario).k, scenario.check, scenario.framing)


def rate_of(scenario: Scenario) -> float:
    """Payload bits a symbol: Es = rate × Eb."""
    return payload_bits_of(scenario) / code_of(scenario).n


def rate_db(scenario: Scenario) -> float:
    """Es/N0 less Eb/N0."""
    return 10 * math.log10(rate_of(scenario))


def ebn0_points(scenario: Scenario) -> tuple[float, ...]:
    """The SNRs as Eb/N0 in dB, whether `ebn0` or `esn0` gave it. A link log's one point is stored as 0."""
    if scenario.link_log:
        return (0.0,)
    if scenario.esn0 is None:
        return scenario.ebn0
    return tuple(esn0_db - rate_db(scenario) for esn0_db in scenario.esn0)


def snr_labels(scenario: Scenario) -> tuple[str, dict[float, str]]:
    """A table's heading, and each Eb/N0 point as the user gave it."""
    given = scenario.ebn0 if scenario.esn0 is None else scenario.esn0
    labels = dict(zip(ebn0_points(scenario), (f"{snr_db:g}" for snr_db in given), strict=False))
    return "Eb/N0" if scenario.esn0 is None else "Es/N0", labels


def place_of(scenario: Scenario, *ebn0_dbs: float) -> str:
    """Where on the curve these points lie, for a message."""
    labels = snr_labels(scenario)[1]
    return "the link log" if scenario.link_log else f"{', '.join(labels[each] for each in ebn0_dbs)} dB"


def code_of(scenario: Scenario) -> Code:
    return scenario._code


def link_gains(scenario: Scenario) -> tuple[float, ...]:
    """The root-mean-square amplitude of each `Link` at E = 1."""
    return scenario.h, scenario.h1, scenario.h2, scenario.h2 * math.sqrt(scenario.relay_power)


def link_amplitudes(scenario: Scenario, ebn0_db: float) -> tuple[float, ...]:
    """h sqrt(E) for each link, with E = rate × Eb/N0."""
    root_energy = math.sqrt(rate_of(scenario) * 10 ** (ebn0_db / 10))
    return tuple(gain * root_energy for gain in link_gains(scenario))


def noise_odds(scenario: Scenario) -> float:
    code = code_of(scenario)
    return crc.noise_odds(code.n, code.k, scenario.check, scenario.chase, scenario.erasures)


def most_erasures(n: int, k: int, check: str) -> int:
    return max(p for p in range(MAX_ERASURES + 1) if search_odds(n, k, check, p) <= MOST_SEARCH_ODDS)


def frame_limit(scenario: Scenario) -> int:
    return scenario.frames or scenario.max_frames


def profile_of(scenario: Scenario, *, allow_ideal: bool = False) -> fixed.Profile:
    """The fixed-point node's settings, with every default filled in. Refuses what is float only."""
    float_only = {
        **{f"--protocol {protocol.name}": protocol.number is None for protocol in protocols_of(scenario)},
        "--reliability mean-llr": scenario.reliability == "mean-llr",
        "--one-way": scenario.one_way,
    }
    for flag, used in float_only.items():
        if used:
            raise InputError(f"{flag} exists in floating point only; use it with `twrelay simulate`")
    if scenario.check == "ideal" and not allow_ideal:
        raise InputError("--check ideal needs the transmitted truth, so it is for `simulate`; use crc32")
    given = {key: getattr(scenario, key) for key in keys_affecting(Affects.FIRMWARE)}
    if scenario.adc_bits == 1:  # so that settings which it never reads do not change its hash
        given.update({key: default_of(key) for key in SOFT_ONLY_KEYS if key in given})
    defaults = {
        "adc_full_scale": fixed.default_full_scale(scenario.adc_bits),
        "llr_fraction_bits": fixed.default_fraction_bits(given["llr_bits"]),
    }
    given.update({key: value for key, value in defaults.items() if given[key] is None})
    del given["field_polynomial"], given["decoder"]  # the code holds them
    given["code"] = code_of(scenario)
    return fixed.Profile(**given)
