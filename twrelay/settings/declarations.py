"""Every setting, declared once: what it affects, its default, its reader and its help."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from fixedpoint import profile as fixed
from hwlink.radios import RADIOS
from reference.channel.kinds import MODULATIONS, channel_forms
from reference.codes.code import DECODERS, PRESETS
from reference.node.protocols import FRAMINGS, MAX_CHASE, MAX_ERASURES, MAX_RELAYS, PROTOCOLS
from twrelay.settings import effects, values
from twrelay.settings.effects import Effect
from twrelay.settings.values import choice, integer, real

_MOST_FRAMES = 10**15


def _setting(effect: Effect, default: Any, read: Callable[[object], Any], metavar: str, help: str) -> Any:
    return field(default=default, metadata={"effect": effect, "read": read, "metavar": metavar, "help": help})


def _one_of(effect: Effect, default: str | None, options: tuple[str, ...], help: str) -> Any:
    return _setting(effect, default, choice(*options), "|".join(options), help)


# fmt: off
@dataclass(frozen=True, kw_only=True)
class Declarations:
    """The fields of a `Scenario`, which reads and checks them."""

    code: str = _setting(effects.CODE, "bch:127,113", values.text, "NAME",
        f"bch:N,K, hamming:N,K or a preset: {', '.join(PRESETS)}")
    field_polynomial: int | None = _setting(effects.CODE, None, values.polynomial, "P",
        "the field's primitive polynomial: 0x83, 0o203 or x^7+x+1 (default: MATLAB's)")
    decoder: str = _one_of(effects.CODE, "bounded", DECODERS,
        "correct at most t errors, or also the heavier patterns that the decoder happens to locate")

    protocol: tuple[str, ...] = _setting(effects.NODE.but_not("budget"), ("sdf", "1bsf"), values.protocols,
        "LIST", f"a comma list of {', '.join(PROTOCOLS)}; with --adc-bits 1, hybrid takes the place of 1bsf")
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
    retries: int = _setting(effects.NODE.also("firmware build"), 0, integer(0, 4), "N",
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
        "Eb/N0 in dB, per payload bit: 5, 4,5,6.5 or start:step:stop; FSK adds 6 dB to the default")
    esn0: tuple[float, ...] | None = _setting(effects.SNR, None, values.snr_list, "DB",
        "Es/N0 in dB, in place of --ebn0")
    h: float = _setting(effects.CHANNEL, 1.0, real(0, 1000), "X", "amplitude of the direct link")
    h1: float = _setting(effects.CHANNEL, 1.0, real(0, 1000), "X", "amplitude between S1 and the relay")
    h2: float = _setting(effects.CHANNEL, 1.0, real(0, 1000), "X", "amplitude between S2 and the relay")
    relay_power: float = _setting(effects.CHANNEL, 1.0, real(0, 1000), "X", "the relay's symbol energy, Er/E")
    fading: str = _setting(effects.CHANNEL, "none", values.fading, "|".join(channel_forms()),
        "block fading, one draw a link and exchange; K is a power ratio")
    link_log: str | None = _setting(effects.CHANNEL.only("simulate", "sweep", "hil", "budget"), None,
        values.files, "FILE",
        "replay a radio's recorded errors in place of an SNR; for --adc-bits 1. "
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
    seed: int = _setting(effects.DRAWING.also("bounds", "code", "paper", "vectors export", "record"), 0,
        integer(0, 2**63 - 1), "N", "one seed gives one result")
    jobs: int | None = _setting(effects.EFFORT.also("paper"), None, integer(1, 1024), "N",
        "cores to use (default: all)")
    scheduler: str | None = _setting(effects.EFFORT.also("paper"), None, values.text, "ADDRESS",
        "run on this Dask scheduler")

    out: str | None = _setting(effects.OUTPUT, None, values.text, "DIR", "the folder to write to")
    model: str = _one_of(effects.OPTION.only("simulate", "sweep", "energy"), "float", ("float", "fixed"),
        "the node to simulate; with --adc-bits 1 it is fixed")
    bounds: bool = _setting(effects.OPTION.only("simulate", "compare"), False, values.switch, "",
        "add the paper's upper bounds to the plot")
    target_bler: float = _setting(effects.OPTION.only("simulate", "compare", "sweep", "budget"), 1e-4,
        real(1e-30, 0.99), "BLER",
        "the BLER at which crossings and losses are read, or that a budget must meet")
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

    # `budget` fills these in, so that no other command's saved scenario holds them.
    period: float | None = _setting(effects.BUDGET, None, real(1e-6, 1e7), "SECONDS",
        "each source sends one payload in this time (default: 60)")
    battery_mah: float | None = _setting(effects.BUDGET, None, real(1e-3, 1e9), "MAH",
        "each node's usable capacity (default: 1000)")
    power: float | None = _setting(effects.BUDGET.also("record"), None, real(-60, 40), "DBM",
        "the transmit power (default: 0 on an nRF chip, and 10 on the others)")
    tries: int | None = _setting(effects.BUDGET, None, integer(1, 16), "N",
        "the most tries of a scheme that retries (default: 3)")
    guard_ms: float | None = _setting(effects.BUDGET, None, real(0, 1e5), "MS",
        "how early a node listens for a packet (default: the radio's, or 10)")
    bit_rate: float | None = _setting(effects.BUDGET, None, real(1, 1e9), "BPS",
        "bits a second on the air (default: the radio's)")
    preamble_bytes: int | None = _setting(effects.BUDGET, None, integer(0, 10**4), "N",
        "before the sync word (default: the radio's, or 2)")
    volts: float | None = _setting(effects.BUDGET, None, real(0.1, 100), "V", "the supply (default: 3)")
    tx_ma: float | None = _setting(effects.BUDGET, None, real(0, 1e4), "MA",
        "the current while sending (default: the radio's at --power)")
    rx_ma: float | None = _setting(effects.BUDGET, None, real(1e-6, 1e4), "MA",
        "the current while listening (default: the radio's)")
    sleep_ua: float | None = _setting(effects.BUDGET, None, real(0, 1e7), "UA",
        "the whole node's current in sleep, in microamperes (default: the radio's)")
    ramp_us: float | None = _setting(effects.BUDGET, None, real(0, 1e7), "US",
        "the time from sleep until the radio sends or listens (default: the radio's)")
    cpu_ma: float | None = _setting(effects.BUDGET, None, real(0, 1e4), "MA",
        "the current while decoding (default: the nRF chip's, or else an nRF51's)")
    cpu_mhz: float | None = _setting(effects.BUDGET, None, real(1e-3, 1e5), "MHZ",
        "the processor's clock (default: the nRF chip's, or else an nRF51's)")
# fmt: on
