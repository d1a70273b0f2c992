"""The schedule's C on a simulated channel, with errors, noise, drifting clocks and resets."""

import itertools
import subprocess
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pytest
from scipy.stats import fisher_exact

from hwlink.toolchain.core_export import schedule_files
from tests.support.arduino_bench import BITS
from tests.support.board_bench import edited, profile_for
from tests.support.core_build import STRICT, run_tool, write_core, write_files
from twrelay import FixedNode

MEDIUM = Path(__file__).parents[2] / "support" / "radio_medium.c"
COMPILE = ("gcc", *STRICT, "-O1", "-fsanitize=undefined", "-fno-sanitize-recover=all")
S1, S2, RELAY = range(3)
SLOT, ROUND = 100_000, 1_000_000  # microseconds, as in radio_medium.c
# A run repeats this: trouble, time to find the slots again, and rounds whose losses are counted.
TROUBLE, RECOVERY, COUNTED = 60 * ROUND, 50 * ROUND, 90 * ROUND
CYCLE = TROUBLE + RECOVERY + COUNTED


class Links(NamedTuple):
    direct_missed: float
    missed: float
    noise: float
    bit_errors: float


POOR = Links(direct_missed=0.3, missed=0.1, noise=0.02, bit_errors=0.012)
ONLY_RELAYED = Links(direct_missed=1, missed=0.05, noise=0.02, bit_errors=0.004)


class Run(NamedTuple):
    cycles: int
    sent: list  # role, time, payload
    received: list  # role, time of the call, time of its return, payload


def any_trouble(random, relays):
    """Up to four events, on any nodes. Each lasts from a tenth of a slot to 30 rounds."""
    for time in np.sort(random.integers(30 * ROUND, size=random.integers(1, 5))):
        kind = random.choice(["reset", "reset", "cut", "stall"])
        yield time, random.integers(2 + relays), kind, int(SLOT / 10 * 3000 ** random.random())


def relay_loses_a_round(random, relays):
    """It then sends an old word in the right slot, and its own clock sees nothing wrong."""
    for time in (0, 28 * ROUND, 56 * ROUND):
        yield time + random.integers(ROUND), RELAY, "pause", ROUND


def s2_loses_two_slots(random, relays):
    """It then hears the relay's copy of S1's packet where it expects S1's own."""
    yield random.integers(ROUND), S2, "pause", 2 * SLOT


@cache
def core_objects(folder, relays):
    folder /= f"relays-{relays}"
    run_tool([*COMPILE, "-c", *write_core(folder, profile_for(**BITS, relays=relays))], folder)
    return folder, list(folder.glob("*.o"))


@pytest.fixture(scope="module")
def build(tmp_path_factory, needs):
    """Links a main program with the schedule, in which `fault` replaces one text with another."""
    needs("gcc")
    cores = tmp_path_factory.mktemp("cores")

    @cache
    def built(main, relays=1, fault=()):
        (core, objects), folder = core_objects(cores, relays), tmp_path_factory.mktemp("schedule")
        files = schedule_files(profile_for(**BITS)) | {"main.c": main}
        sources = write_files(folder, edited(files, "twr_schedule.c", *fault) if fault else files)
        run_tool([*COMPILE, f"-I{core}", *sources, *objects], folder)
        return folder / "a.out"

    return built


def simulate(build, links, trouble, cycles, relays=1, fault=()):
    random = np.random.default_rng(1)
    events = [
        (cycle * CYCLE + time, *rest) for cycle in range(cycles) for time, *rest in trouble(random, relays)
    ]
    command = [build(MEDIUM.read_text(), relays, fault), *map(str, (cycles * CYCLE // ROUND + 2, *links))]
    script = "".join(" ".join(map(str, event)) + "\n" for event in events)
    lines = {"sent": [], "received": []}
    for line in subprocess.check_output(command, input=script, text=True, timeout=60).splitlines():
        kind, *numbers, payload = line.split()
        lines[kind].append((*map(int, numbers), payload))
    return Run(cycles, **lines), events


def wrong_payloads(run):
    """Those that the other source did not send during the call that delivered them."""
    first_sent = {(role, payload): time for role, time, payload in reversed(run.sent)}
    return sum(
        not called <= first_sent.get((1 - role, payload), -1) <= returned
        for role, called, returned, payload in run.received
    )


def is_counted(time):
    return time % CYCLE >= TROUBLE + RECOVERY


def losses(run):
    """How many rounds were counted, and how many of them S1 and S2 each lost."""
    starts = {payload: time for role, time, payload in reversed(run.sent) if role == S1}
    times = np.sort(list(starts.values()))
    counted = is_counted(times)
    assert counted.sum() == pytest.approx(run.cycles * COUNTED / ROUND * 1.005, abs=run.cycles)
    lost = []
    for source in (S1, S2):
        returns = [returned for role, _, returned, _ in run.received if role == source]
        lost.append(int(counted.sum() - counted[np.unique(np.searchsorted(times, returns) - 1)].sum()))
    return int(counted.sum()), lost


@cache
def losses_of_the_model(links, relays, exchanges=40_000):
    """The fixed-point model on the same links, with no schedule. A batch has the same words missing."""
    node, random = FixedNode(**BITS, relays=relays), np.random.default_rng(2)

    def over_link(words, sent, missed):
        is_noise = random.random(exchanges) < links.noise
        wrong = random.random(words.shape) < np.where(is_noise, 0.5, links.bit_errors)[:, None]
        return words ^ wrong, is_noise | sent & (random.random(exchanges) >= missed)

    def batches(heard):
        for pattern in set(itertools.product([False, True], repeat=len(heard))) - {(False,) * len(heard)}:
            rows = np.all([arrived == want for (_, arrived), want in zip(heard, pattern, strict=True)], 0)
            if rows.any():
                yield rows, [w[rows] if want else None for (w, _), want in zip(heard, pattern, strict=True)]

    payloads = random.integers(0, 2, (2, exchanges, node.payload_bits), np.uint8)
    words = [node.packet_encode(payloads[source], source) for source in (S1, S2)]
    at_s2 = [over_link(words[S1], True, links.direct_missed)]
    for _ in range(relays):
        forwarded, sent = np.zeros_like(words[S1]), np.zeros(exchanges, bool)
        for rows, heard in batches([over_link(word, True, links.missed) for word in words]):
            output = node.packet_relay(*heard, S1, S2, protocol="hybrid")
            forwarded[rows], sent[rows] = output.codeword, output.sent
        at_s2.append(over_link(forwarded, sent, links.missed))
    delivered = 0
    for rows, (direct, *relayed) in batches(at_s2):
        relayed = relayed if relays > 1 else relayed[0]
        output = node.packet_receive(direct, relayed, S1, payloads[S2][rows], S2, protocol="hybrid")
        delivered += np.count_nonzero(output.status)
    return exchanges, exchanges - delivered


def loses_as_the_model_does(run, links, relays=1):
    (rounds, lost), (exchanges, expected) = losses(run), losses_of_the_model(links, relays)
    print(f"{lost} of {rounds} rounds lost; the model loses {expected} of {exchanges}")
    tables = ([[count, rounds - count], [expected, exchanges - expected]] for count in lost)
    return all(fisher_exact(table).pvalue > 1e-3 for table in tables)


def quiet_before_s1_restarts(run, events):
    """The shortest time between any packet and the first that S1 sends after a reset."""
    roles, times, _ = map(np.array, zip(*run.sent, strict=True))
    resets = [time for time, role, kind, _ in events if (role, kind) == (S1, "reset")]
    firsts = np.flatnonzero(roles == S1)[np.searchsorted(times[roles == S1], resets)]
    return min(times[first] - times[first - 1] for first in firsts if first > 0)


@pytest.mark.parametrize(("links", "relays"), [(POOR, 1), (ONLY_RELAYED, 1), (POOR, 3)])
def test_nodes_recover_from_any_trouble_and_deliver_no_wrong_payload(build, links, relays):
    run, events = simulate(build, links, any_trouble, 100, relays)
    assert wrong_payloads(run) == 0
    assert loses_as_the_model_does(run, links, relays)
    assert quiet_before_s1_restarts(run, events) > ROUND


def test_the_round_in_the_tag_keeps_an_old_word_from_being_paired(build):
    same_tags = "2U * schedule->round + source", "0U * schedule->round + source"
    scene = ONLY_RELAYED, relay_loses_a_round, 30
    assert wrong_payloads(simulate(build, *scene)[0]) == 0
    assert wrong_payloads(simulate(build, *scene, fault=same_tags)[0]) > 0


def test_the_relays_mask_keeps_s2_from_settling_in_the_wrong_slots(build):
    no_masks = "{0x0F, 0x33, 0x55, 0x66}", "{0, 0, 0, 0}"
    scene = POOR, s2_loses_two_slots, 10
    assert loses_as_the_model_does(simulate(build, *scene)[0], POOR)
    assert not loses_as_the_model_does(simulate(build, *scene, fault=no_masks)[0], POOR)


@pytest.mark.parametrize(
    "fault",
    [
        ("schedule->round_start += (uint32_t)late;", ""),
        ("<= HOLDOVER_ROUNDS", "<= 1000U * HOLDOVER_ROUNDS"),
    ],
    ids=["never follows S1's clock", "never looks for a beacon again"],
)
def test_a_planted_fault_shows_in_the_losses(build, fault):
    assert not loses_as_the_model_does(simulate(build, POOR, any_trouble, 20, fault=fault)[0], POOR)


def test_an_s1_that_restarts_too_soon_is_noticed(build):
    too_soon = "SILENT_ROUNDS 20U", "SILENT_ROUNDS 10U"
    assert quiet_before_s1_restarts(*simulate(build, POOR, any_trouble, 20, fault=too_soon)) < ROUND


STARTER = """
#include <stdlib.h>
#include "twr_schedule.h"
static uint32_t now(void) { return 0; }
int main(int count, char **words)
{
    twr_schedule_t schedule;
    const twr_schedule_config_t config = {(twr_role_t)atoi(words[1]), (uint32_t)atoll(words[2]),
        (uint32_t)atoll(words[3]), (uint32_t)atoll(words[4]), NULL, NULL, now, NULL};
    return count == 5 && twr_schedule_start(&schedule, &config) ? 0 : 9;
}
"""


@pytest.mark.parametrize(
    ("role", "packet", "guard", "round_ticks", "accepted"),
    [
        (RELAY, 30, 35, 500, True),
        (RELAY, 30, 35, 499, False),
        (RELAY + 1, 30, 35, 500, False),
        (S1, 30, 0, 500, False),
        (S1, 30, 2**31, 500, False),
        (S1, 2**32 - 70, 35, 500, False),
        (S1, 30, 35, 2**27, True),
        (S1, 30, 35, 2**27 + 1, False),
    ],
)
def test_a_role_or_times_out_of_range_are_refused(build, role, packet, guard, round_ticks, accepted):
    finished = subprocess.run([build(STARTER), *map(str, (role, packet, guard, round_ticks))])
    assert finished.returncode == (0 if accepted else 9)
