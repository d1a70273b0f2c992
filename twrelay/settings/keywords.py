"""The settings as keywords. Generated from `Scenario` by tools/generate.py."""

import os
from collections.abc import Iterable
from typing import SupportsFloat, TypedDict

Number = SupportsFloat | str
Text = str | os.PathLike[str]


class Settings(TypedDict, total=False):
    code: Text
    field_polynomial: Number | None
    decoder: Text
    protocol: str | Iterable[str]
    framing: Text
    chase: Number
    erasures: Number
    relays: Number
    check: Text
    reliability: Text
    reliability_scale: Number
    retries: Number
    one_way: bool | str
    adc_bits: Number
    adc_full_scale: Number | None
    adc_rounding: Text
    llr_bits: Number
    llr_fraction_bits: Number | None
    rounding: Text
    overflow: Text
    lut_min_db: Number
    lut_max_db: Number
    lut_step_db: Number
    radio: Text | None
    modulation: Text
    sync_bits: Number
    sync_errors: Number
    sync_repeats: Number
    listen_bits: Number
    ebn0: Number | Iterable[Number]
    esn0: Number | Iterable[Number] | None
    h: Number
    h1: Number
    h2: Number
    relay_power: Number
    fading: Text
    link_log: Text | Iterable[Text] | None
    snr_error_db: Number
    dc_offset: Number
    gain_db: Number
    sampler: Text | None
    precision: Number
    max_frames: Number
    max_time: Number | None
    frames: Number | None
    seed: Number
    jobs: Number | None
    scheduler: Text | None
    out: Text | None
    model: Text
    bounds: bool | str
    target_bler: Number
    max_loss: Number | None
    port: Text | None
    baud: Number
    release_rts_dtr: bool | str
    board: Text | None
    soak: Number | None
    plain_share: Number
    period: Number | None
    battery_mah: Number | None
    power: Number | None
    tries: Number | None
    guard_ms: Number | None
    bit_rate: Number | None
    preamble_bytes: Number | None
    volts: Number | None
    tx_ma: Number | None
    rx_ma: Number | None
    sleep_ua: Number | None
    ramp_us: Number | None
    cpu_ma: Number | None
    cpu_mhz: Number | None
