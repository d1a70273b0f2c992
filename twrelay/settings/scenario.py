"""Every setting, declared once: what it affects, its default, its reader and its help."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import Field, InitVar, dataclass, field, fields
from functools import cache, cached_property
from typing import TYPE_CHECKING, Any, Unpack

from fixedpoint import profile as fixed
from hwlink.radios import RADIOS
from reference.channel.kinds import MODULATIONS, channel_forms
from reference.codes import crc
from reference.codes.code import DECODERS, PRESETS, Code
from reference.codes.crc import payload_bits, search_odds
from reference.codes.names import size_note
from reference.errors import InputError
from reference.node.protocols import FRAMINGS, MAX_CHASE, MAX_ERASURES, MAX_RELAYS, PROTOCOLS, Protocol
from twrelay.notices import note_once
from twrelay.settings import effects, radio_settings, values
from twrelay.settings.effects import Affects, Effect
from twrelay.settings.keywords import Settings
from twrelay.settings.values import choice, integer, real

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
_MOST_FRAMES = 10**15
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


def _setting(effect: Effect, default: Any, read: Callable[[object], Any], metavar: str, help: str) -> Any:
    return field(default=default, metadata={"effect": effect, "read": read, "metavar": metavar, "help": help})


def _one_of(effect: Effect, default: str | None, options: tuple[str, ...], help: str) -> Any:
    return _setting(effect, default, choice(*options), "|".join(options), help)


# fmt: off
@dataclass(frozen=True, kw_only=True)
class Scenario:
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

    code: str = _setting(effects.CODE, "bch:127,113", values.text, "NAME",
        f"bch:N,K, hamming:N,K or a preset: {', '.join(PRESETS)}")
    field_polynomial: int | None = _setting(effects.CODE, None, values.polynomial, "P",
        "the field's primitive polynomial: 0x83, 0o203 or x^7+x+1 (default: MATLAB's)")
    decoder: str = _one_of(effects.CODE, "bounded", DECODERS,
        "correct at most t errors, or also the heavier patterns that the decoder happens to locate")

    protocol: tuple[str, ...] = _setting(effects.NODE, ("sdf", "1bsf"), values.protocols, "LIST",
        f"a comma list of {', '.join(PROTOCOLS)}; with --adc-bits 1, hybrid takes the place of 1bsf")
    framing: str = _one_of(effects.COMPILED_NODE.also("code"), "ideal", FRAMINGS,
        "ideal: CRCs and SNRs arrive beside the words, as in the paper; packet: only words are sent")
    chase: int = _setting(effects.COMPILED_NODE, 0, integer(0, MAX_CHASE), "P",
        "where a word fails, try every flip of its P weakest bits")
    erasures: int = _setting(effects.COMPILED_NODE.also("code"), 0, integer(0, MAX_ERASURES), "P",
        "where a packet fails, erase its P weakest bits and solve the code and the CRC for them")
    relays: int = _setting(effects.COMPILED_NODE, 1, integer(1, MAX_RELAYS), "N",
        "the number of relays, each with a slot and links of its own; for packets")
    check: str = _one_of(effects.COMPILED_NODE.also("code"), "crc32", ("crc32", "crc16", "crc8", "ideal"),
        "how a message is checked; ideal compares with the truth, in simulate only")
    reliability: str = _one_of(effects.COMPILED_NODE, "all-links", ("uplink", "all-links", "mean-llr"),
        "which links set L, the most that a relayed bit is trusted; mean-llr is float only")
    reliability_scale: float = _setting(effects.COMPILED_NODE, 1.0, real(0, 100), "X", "multiplies L")
    retries: int = _setting(effects.NODE, 0, integer(0, 4), "N",
        "combine again with L times 1/2, 3/2, 1/4 and 3/4")
    one_way: bool = _setting(effects.NODE.but_not("decode"), False, values.switch, "",
        "relay S1's message alone; float only")

    adc_bits: int = _setting(effects.FORMAT, 8, integer(1, 12), "N",
        "width of a sample, 2 to 12; or 1, for a radio that gives only bits")
    adc_full_scale: float | None = _setting(effects.FORMAT, None, real(0.01, 1000), "X",
        "where the ADC clips, against noise of variance 1/2 (default: suits the width)")
    adc_rounding: str = _one_of(effects.FORMAT, "floor", fixed.ADC_ROUNDINGS,
        "floor is a mid-rise ADC, and nearest a mid-tread one")
    llr_bits: int = _setting(effects.FORMAT, 8, integer(3, 16), "N",
        "width of a log-likelihood ratio (LLR), 3 to 16")
    llr_fraction_bits: int | None = _setting(effects.FORMAT, None, integer(-4, 15), "N",
        "an LLR step is 2^-N (default: suits the width)")
    rounding: str = _one_of(effects.FORMAT, "half-away", fixed.ROUNDINGS, "rounding of a scaled sample")
    overflow: str = _one_of(effects.FORMAT, "saturate", fixed.OVERFLOWS, "what an LLR does past its format")
    lut_min_db: float = _setting(effects.FORMAT, -20.0, real(-60, 60), "DB",
        "link Es/N0 of the first table entry")
    lut_max_db: float = _setting(effects.FORMAT, 12.0, real(-60, 60), "DB",
        "link Es/N0 at which the tables end")
    lut_step_db: float = _setting(effects.FORMAT, 0.25, real(0.01, 120), "DB", "spacing of the table entries")

    radio: str | None = _one_of(effects.RADIO, None, tuple(RADIOS),
        "packets, bits only, FSK and the sync word that our firmware uses on this chip; a flag wins over it")
    modulation: str = _one_of(effects.RECEIVER, "bpsk", MODULATIONS,
        "fsk is non-coherent, as in packet radios; for --adc-bits 1")
    sync_bits: int = _setting(effects.RECEIVER, 0, integer(0, 64), "N",
        "a packet is missed unless its sync word of N bits is heard; with 0, none is missed")
    sync_errors: int = _setting(effects.RECEIVER, 0, integer(0, 64), "N",
        "the most wrong bits that the radio allows in a sync word")
    sync_repeats: int = _setting(effects.RECEIVER, 1, integer(1, 64), "N",
        "copies of the sync word in a packet, of which one must be heard")
    listen_bits: int = _setting(effects.RECEIVER, 8, integer(0, 10**9), "N",
        "bits of noise before a packet, in which the radio may lock on a false sync word")

    ebn0: tuple[float, ...] = _setting(effects.SNR, "3:0.5:7", values.snr_list, "DB",
        "Eb/N0 in dB, per payload bit: 5, 4,5,6.5 or start:step:stop")
    esn0: tuple[float, ...] | None = _setting(effects.SNR, None, values.snr_list, "DB",
        "Es/N0 in dB, in place of --ebn0")
    h: float = _setting(effects.CHANNEL, 1.0, real(0, 1000), "X", "amplitude of the direct link")
    h1: float = _setting(effects.CHANNEL, 1.0, real(0, 1000), "X", "amplitude between S1 and the relay")
    h2: float = _setting(effects.CHANNEL, 1.0, real(0, 1000), "X", "amplitude between S2 and the relay")
    relay_power: float = _setting(effects.CHANNEL, 1.0, real(0, 1000), "X", "the relay's symbol energy, Er/E")
    fading: str = _setting(effects.CHANNEL, "none", values.fading, "|".join(channel_forms()),
        "block fading, one draw a link and exchange; K is a power ratio")
    link_log: str | None = _setting(effects.CHANNEL.only("simulate", "sweep", "hil"), None, values.files,
        "FILE", "replay a radio's recorded errors in place of an SNR; for --adc-bits 1. "
        "Three files in a comma list are the direct link, and S1's and S2's to a relay")
    snr_error_db: float = _setting(effects.SNR_ESTIMATE, 0.0, real(0, 30), "DB",
        "standard deviation of the fixed-point node's SNR estimates")
    dc_offset: float = _setting(effects.FRONT_END, 0.0, real(-100, 100), "X",
        "added at the fixed-point node's ADC input")
    gain_db: float = _setting(effects.FRONT_END, 0.0, real(-40, 40), "DB",
        "error of the fixed-point node's analogue gain")

    sampler: str | None = _one_of(effects.DRAWING, None, ("rare", "plain"),
        "rare draws only exchanges that can fail, and plain draws all (default: rare)")
    precision: float = _setting(effects.EFFORT.also("paper"), 0.1, real(1e-6, 10), "SHARE",
        "stop a point when its interval's half-width is this share of the BLER")
    max_frames: int = _setting(effects.EFFORT.also("energy", "paper"), 10**7, integer(1, _MOST_FRAMES), "N",
        "stop a point after this many exchanges")
    max_time: float | None = _setting(effects.RUN_LENGTH, None, real(1e-3, 1e9), "SECONDS",
        "stop a point after this long")
    frames: int | None = _setting(effects.RUN_LENGTH, None, integer(1, _MOST_FRAMES), "N",
        "run exactly this many exchanges a point")
    seed: int = _setting(effects.DRAWING.also("bounds", "code", "paper", "vectors export"), 0, integer(0,
        2**63 - 1), "N", "one seed gives one result")
    jobs: int | None = _setting(effects.EFFORT.also("paper"), None, integer(1, 1024), "N",
        "cores to use (default: all)")
    scheduler: str | None = _setting(effects.EFFORT.also("paper"), None, values.text, "ADDRESS",
        "run on this Dask scheduler")

    out: str | None = _setting(effects.OUTPUT, None, values.text, "DIR", "the folder to write to")
    model: str = _one_of(effects.OPTION.only("simulate", "sweep", "energy"), "float", ("float", "fixed"),
        "the node to simulate; with --adc-bits 1 it is fixed")
    bounds: bool = _setting(effects.OPTION.only("simulate", "compare"), False, values.switch, "",
        "add the paper's upper bounds to the plot")
    target_bler: float = _setting(effects.OPTION.only("simulate", "compare", "sweep"), 1e-4,
        real(1e-30, 0.99), "BLER",
        "the BLER at which crossings and losses are read")
    max_loss: float | None = _setting(effects.OPTION.only("compare", "tune"), None, real(-100, 100), "DB",
        "the largest acceptable loss")
    port: str | None = _setting(effects.SERIAL, None, values.text, "URL",
        "a serial device, a pyserial URL, emu://BOARD or auto")
    baud: int = _setting(effects.SERIAL.also(*effects.BUILDING), 115200, integer(300, 10**7), "N",
        "the serial speed")
    release_rts_dtr: bool = _setting(effects.SERIAL, False, values.switch, "",
        "open the port with RTS and DTR released, for a board that has them wired to its reset")
    board: str | None = _setting(effects.OPTION.only(*effects.BUILDING), None, values.text, "NAME",
        "the board to build for: microbit, microbit-v2 or nrf52840dk")
    soak: int | None = _setting(effects.OPTION.only("hil"), None, integer(0, _MOST_FRAMES), "N",
        "exchanges that the board makes itself, to show rare faults (default: 60000, or 0 with --frames)")
    plain_share: float = _setting(effects.OPTION.only("hil"), 0.1, real(0, 0.9), "SHARE",
        "share of the board's frames that are drawn with no condition")
    # fmt: on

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
        follow = {*radio_settings.PRESET_KEYS, "model", "protocol"} - vars(self)["_explicit"]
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


def ebn0_points(scenario: Scenario) -> tuple[float, ...]:
    """The SNRs as Eb/N0 in dB, whether `ebn0` or `esn0` gave it. A link log's one point is stored as 0."""
    if scenario.link_log:
        return (0.0,)
    if scenario.esn0 is None:
        return scenario.ebn0
    return tuple(esn0_db - 10 * math.log10(rate_of(scenario)) for esn0_db in scenario.esn0)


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
