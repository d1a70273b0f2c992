"""The emulated core, the search for its slowest inputs, and the estimate that needs neither."""

import numpy as np
import pytest
from scipy.special import erfcinv

from fixedpoint.model import FixedModel
from hwlink.boards import BOARDS
from hwlink.emulator.fault import BoardFaultError
from hwlink.instructions import estimated_instructions
from hwlink.timing import emulated_core
from hwlink.timing.emulated_core import EmulatedCore
from hwlink.timing.guard import SlowestCalls
from hwlink.timing.search import Search
from hwlink.toolchain.build import linked_core
from reference.node.interface import Status
from tests.support.core_build import profile_named
from tests.support.core_costs import (
    checked_instructions,
    emulated,
    frame_of,
    good_direct_words,
    noisy_requests,
    ram_bytes,
)
from tests.support.core_exchanges import Exchanges
from twrelay.settings.scenario import Scenario, profile_of

MICROBIT = BOARDS["microbit"]


@pytest.mark.parametrize(
    ("name", "protocol", "flash", "ram", "instructions"),
    [
        ("default", "1bsf", 4096, 512, 15_000),
        ("packet", "hybrid", 6000, 640, 60_000),
        ("bits", "hybrid", 4.5 * 1024, 1.4 * 1024, 60_000),
    ],
)
def test_a_node_fits_its_cortex_m0_budget(name, protocol, flash, ram, instructions):
    core, sizes = emulated(profile_named(name))
    search, good = (
        Search(core, [protocol], retries=0, steps=200),
        good_direct_words(core.profile, protocol, 50),
    )
    assert max(search.slowest_relay(), search.slowest_receive()) <= instructions
    assert checked_instructions(core, good).max() <= 4000
    assert sizes.flash_bytes <= flash
    assert ram_bytes(core, good) <= ram


@pytest.mark.parametrize(
    ("name", "board"),
    [
        ("default", "microbit-v2"),
        ("bits-three", "microbit"),
        *(
            pytest.param(name, "microbit", marks=pytest.mark.slow)
            for name in ("relays", "packet-wide", "longest")
        ),
    ],
)
def test_hard_exchanges_give_the_models_answer_and_none_beats_the_search_by_a_percent(name, board):
    core, _ = emulated(profile_named(name), board)
    search = Search(core, ["1bsf", "hybrid"], retries=2, steps=300)
    slowest = search.slowest_relay(), search.slowest_receive()
    exchanges = Exchanges(core.profile, np.random.default_rng(1))
    for protocol in ("1bsf", "hybrid"):
        for request, found in zip(exchanges.requests(protocol, retries=2), slowest, strict=True):
            assert checked_instructions(core, request).max() <= 1.01 * found


def core_of(relay_body):
    source = f"void twr_packet_relay(void) {{ {relay_body} }}"
    return EmulatedCore(MICROBIT, profile_named("bits"), linked_core(MICROBIT, {"mine.c": source})[0])


def call_relay(core):
    return core.instructions("packet_relay", frame_of(noisy_requests(core.profile, "df", 1, 0)[0], 0))


def test_instructions_are_counted_exactly():
    """The loop has two instructions and runs 100 times. One comes before it, and the return after it."""
    loop = r'__asm__ volatile("movs r0, #100\n 1: subs r0, #1\n bne 1b" ::: "r0", "cc");'
    assert call_relay(core_of(loop)) == 1 + 2 * 100 + 1


@pytest.mark.parametrize(
    ("body", "complaint"),
    [("for (;;) {}", "did not return"), ("*(volatile int *)0x30000000 = 0;", "faulted")],
)
def test_a_core_that_hangs_or_faults_gives_no_count(monkeypatch, body, complaint):
    monkeypatch.setattr(emulated_core, "_MOST_INSTRUCTIONS", 10_000)
    with pytest.raises(BoardFaultError, match=complaint):
        call_relay(core_of(body))


def test_the_guard_is_the_slower_call_at_the_boards_clock_rounded_up():
    assert SlowestCalls(relay=80_000, receive=100).guard_ms(MICROBIT) == 10.0
    assert SlowestCalls(relay=100, receive=80_001).guard_ms(MICROBIT) == 10.1
    assert SlowestCalls(relay=80_000, receive=100).guard_ms(BOARDS["nrf52840dk"]) == 2.5


@pytest.mark.parametrize(
    "settings",
    [
        {"adc_bits": 1, "erasures": 16},
        {"chase": 4},
        pytest.param({"code": "bch:224,192", "adc_bits": 1, "erasures": 16}, marks=pytest.mark.slow),
        pytest.param({"code": "bch:255,215", "chase": 3}, marks=pytest.mark.slow),
    ],
    ids=str,
)
def test_the_estimate_is_within_a_factor_of_two_at_the_codes_limit(settings):
    profile = profile_of(Scenario(framing="packet", **settings))
    core, node = emulated(profile)[0], FixedModel(profile)
    esn0_db = 20 * np.log10(erfcinv(2 * profile.code.t / profile.code.n))  # t errors in an average word
    at_relay, at_destination = noisy_requests(profile, "hybrid", 100, esn0_db)
    received = node.receive(at_destination)
    own_encodes = received.status != Status.DIRECT
    for request, decodes, candidates in (
        (at_relay, 2, node.relay(at_relay).candidates.mean()),
        (at_destination, (received.decodes + own_encodes).mean(), received.candidates.mean()),
    ):
        counted = checked_instructions(core, request).mean()
        assert 0.5 < estimated_instructions(profile, decodes, candidates) / counted < 2
