"""A channel added as docs/architecture.md says: one class, and one registration."""

from dataclasses import dataclass

import numpy as np
import pytest
from scipy.stats import gamma

import twrelay
from reference.channel.fading import FadingChannel
from reference.channel.kinds import CHANNELS, ChannelKind, Parameter
from tests.support.closed_forms import Link, selection_bler


@dataclass(frozen=True)
class NakagamiChannel(FadingChannel):
    m: float = 1.0

    def draw_gains(self, rng, frames):
        return rng.gamma(self.m, 1 / self.m, frames)

    def log_masses(self, gains, width):
        return gamma.logpdf(gains, self.m, scale=1 / self.m) + np.log(gains * width)


@pytest.fixture(autouse=True)
def registered(monkeypatch):
    kind = ChannelKind(f"{__name__}:NakagamiChannel", Parameter("M", "the shape", 0.5, 100, 2))
    monkeypatch.setitem(CHANNELS, "nakagami", kind)


@pytest.mark.parametrize(("sampler", "esn0"), [("rare", 25), ("plain", 12)])
def test_both_samplers_meet_its_closed_form(sampler, esn0):
    link = Link("fsk", 16)
    run = {"framing": "packet", "adc_bits": 1, "protocol": "sdf", "relays": 2, "frames": 10_000, "jobs": 1}
    (point,) = twrelay.simulate(
        **run, **link._asdict(), fading="nakagami:2", sampler=sampler, esn0=esn0
    ).points
    expected = selection_bler(esn0, 2, link, gamma(2, scale=1 / 2))
    assert abs(point.bler - expected) < point.ci_high - point.ci_low < expected / 4


@pytest.mark.parametrize(
    "command",
    ["compare", "simulate --protocol pnc", "sweep --vary h=1,2", "hil --port emu://microbit --soak 50"],
)
def test_commands_run_on_it_and_store_it(cli, command, tmp_path):
    run = cli(
        *command.split(),
        "--fading",
        "nakagami:2",
        "--ebn0",
        9,
        "--frames",
        20,
        "--jobs",
        1,
        "--out",
        tmp_path,
    )
    assert run.status == 0, run.err
    assert 'fading = "nakagami:2"' in (tmp_path / "scenario.toml").read_text()
