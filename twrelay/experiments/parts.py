"""From a scenario to the objects that the simulator takes. Each kind is chosen here, once."""

import math
from collections.abc import Sequence

from fixedpoint.profile import Profile
from reference.channel.channel import Channel
from reference.channel.kinds import modelled_channel
from reference.channel.receiver import Receiver
from reference.sampling.design import ExchangeSetup
from reference.sampling.reading import BitsReading, Reading, SoftReading
from twrelay.logs.reader import logged_channel
from twrelay.nodes.models import framing_of
from twrelay.settings.radio_settings import SYNC_KEYS
from twrelay.settings.scenario import Scenario, code_of, link_gains


def channel_of(scenario: Scenario) -> Channel:
    """The scenario's channel at a symbol energy of 1."""
    code = code_of(scenario)
    if scenario.link_log:
        return logged_channel(scenario.link_log, code, scenario.relays, exchange_of(scenario).relay_links)
    return modelled_channel(scenario.fading, code.n, code.t, link_gains(scenario), receiver_of(scenario))


def receiver_of(scenario: Scenario) -> Receiver:
    """Without a sync word its other settings keep their defaults, so that they change no run's identity."""
    sync = {key: getattr(scenario, key) for key in SYNC_KEYS} if scenario.sync_bits else {}
    return Receiver(scenario.modulation, **sync)


def exchange_of(scenario: Scenario) -> ExchangeSetup:
    return ExchangeSetup(
        framing_of(scenario),
        scenario.protocol,
        relays=scenario.relays,
        one_way=scenario.one_way,
        retries=scenario.retries,
        chase=scenario.chase,
        erasures=scenario.erasures,
        reliability=scenario.reliability,
        snr_error_db=scenario.snr_error_db,
    )


def reading_of(scenario: Scenario, profiles: Sequence[Profile]) -> Reading:
    """How far the worst of these fixed-point nodes may misread a sample."""
    margin = max((error_margin(profile, scenario) for profile in profiles), default=0.0)
    if any(profile.bits_only for profile in profiles):
        return BitsReading(margin)
    gain = 10 ** (scenario.gain_db / 20)
    errors = [(profile.adc_step / 2 + abs(scenario.dc_offset)) / gain for profile in profiles]
    tops = [(profile.adc_max + profile.sample_centre) * profile.adc_step / gain for profile in profiles]
    return SoftReading(margin, magnitude_error=max(errors, default=0.0), ceiling=min(tops, default=math.inf))


def error_margin(profile: Profile, scenario: Scenario) -> float:
    """How near to zero a right-signed sample can lie and still become a wrong bit.

    A mid-tread ADC reads the half step below zero as bit 0, and an offset moves the threshold too.
    """
    at_adc = abs(scenario.dc_offset) + (profile.adc_step / 2 if profile.adc_rounding == "nearest" else 0.0)
    return float(at_adc / 10 ** (scenario.gain_db / 20))
