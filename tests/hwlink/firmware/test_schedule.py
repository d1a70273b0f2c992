"""The schedule's C on a simulated channel, with errors, noise, drifting clocks and resets.

Every node but the example's is a program written against the released header. Every clock wraps early on.
"""

import subprocess
from functools import cache

import numpy as np
import pytest

from hwlink.toolchain.core_export import schedule_files
from tests.support.board_bench import profile_for
from tests.support.core_build import STRICT, run_tool, write_core, write_files
from tests.support.radio_medium import (
    BITS,
    CRYSTALS,
    EXAMPLE,
    RELAY,
    RELEASED,
    RESONATORS,
    S1,
    S2,
    TIMES,
    Event,
    Links,
    Node,
    Times,
    build_medium,
    model_loss,
    network,
    run_medium,
    steady_counts,
    trouble,
)
from twrelay import FixedNode

ROUND, SLOT = TIMES.round_us, TIMES.slot_us
MINUTES, HOURS = Times(round_us=60 * ROUND), Times(round_us=3600 * ROUND)
POOR = Links(bit_errors=0.012, missed=0.1, direct_missed=0.3, noise=0.02)
ONLY_RELAYED = Links(direct_missed=1)
# Its CRC passes one wrong word in 256, so any that is tried soon shows.
SHORT = {"code": "bch:63,51", "check": "crc8", "erasures": 0, "relays": 4}


@pytest.fixture(scope="module")
def build(tmp_path_factory, needs):
    needs("gcc")
    folder = tmp_path_factory.mktemp("medium")
    return cache(lambda fault=(), **settings: build_medium(folder, fault, **settings))


def counts_until(program, nodes, rounds, links=POOR, events=(), times=TIMES):
    return run_medium(program, nodes, [*events, Event(rounds * times.round_us)], links, times).counts[-1]


def worst_loss(counts, rounds):
    return 1 - min(counts[S1].delivered, counts[S2].delivered) / rounds


def wrong(counts):
    return sum(node.wrong for node in counts)


@pytest.mark.parametrize(("relays", "bit_errors", "most"), [(1, 0.03, 0.027), (3, 0.04, 0.006)])
def test_payloads_of_zeros_are_lost_about_as_rarely_as_in_the_model(build, relays, bit_errors, most):
    nodes, links = network(relays, RESONATORS), Links(bit_errors)
    counts = steady_counts(build(relays=relays), nodes, 5000, links, random_bytes=0)
    assert 0 < worst_loss(counts, 5000) <= most
    assert wrong(counts) == 0


@pytest.mark.parametrize(
    ("relays", "links"), [(1, Links(0.008, sync_bits=16)), (3, Links(0.04, sync_bits=16, sync_repeats=4))]
)
def test_with_missed_sync_words_the_loss_stays_near_the_models(build, relays, links):
    counts = steady_counts(build(relays=relays), network(relays, RESONATORS), 5000, links)
    model = model_loss(relays, links, precision=0.1)
    assert model / 1.3 < worst_loss(counts, 5000) <= 1.3 * model + 0.003


def test_votes_alone_keep_s2_in_step(build):
    no_beacons = "twr_schedule_slots.h", "if (is_beacon) {", "if (is_beacon && machine->config.role != 1) {"
    links = Links(bit_errors=0.05)  # one word in 23 passes alone
    s2 = steady_counts(build(no_beacons, relays=3), network(3), 1000, links)[S2]
    assert s2.sent == 1 + round((s2.last_sent_us - s2.first_sent_us) / ROUND) > 900


def test_a_vote_that_takes_longer_than_the_guards_delays_no_word(build):
    vote = "static void vote(twr_machine_t *machine)\n{"
    slow = "twr_schedule_slots.h", vote, f"void medium_sleep(uint32_t);\n{vote} medium_sleep({4 * SLOT});"
    run = run_medium(
        build(slow, relays=3), network(3, [1] * 5), [Event(300 * ROUND)], Links(0.04), words=True
    )
    slots_of_s1 = [word.time_us % ROUND // SLOT for word in run.words if word.node == S1]
    assert slots_of_s1 == [0, 5, 0] * 140
    assert worst_loss(run.counts[0], 280) < 0.1


def test_s2s_packets_keep_a_relay_in_step_that_no_longer_hears_s1(build):
    events = [Event(10 * ROUND, RELAY, "deaf", 999 * ROUND), Event(40.5 * ROUND)]
    assert counts_until(build(relays=1), network(1, epoch=1), 140.5, Links(), events)[RELAY].sent == 100


@pytest.mark.parametrize("times", [MINUTES, HOURS, Times(clock_hz=1000), Times(jitter_us=3000)])
@pytest.mark.parametrize("links", [Links(), ONLY_RELAYED])
def test_clocks_1_percent_apart_lose_no_round(build, times, links):
    counts = steady_counts(build(relays=1), network(1, RESONATORS), 100, links, times)
    assert worst_loss(counts, 100) == wrong(counts) == 0


def test_rounds_of_an_hour_follow_a_crystal_that_warms_by_a_guard_a_round(build):
    nodes = network(1, epoch=1)
    warming = [Event(hour * HOURS.round_us, S2, "warm", 3000) for hour in range(10, 100)]
    counts = counts_until(build(relays=1), nodes, 100, Links(), warming, HOURS)
    assert worst_loss(counts, 100) <= 0.05


def test_short_payloads_arrive_through_the_last_of_four_relays(build):
    nodes = [node for node in network(4, RESONATORS) if node.role in (S1, S2, RELAY + 3)]
    counts = steady_counts(build(**SHORT), nodes, 100, ONLY_RELAYED, random_bytes=6)
    assert worst_loss(counts, 100) == wrong(counts) == 0


@pytest.mark.parametrize("relays", [1, 3])
def test_on_a_clean_link_a_source_listens_to_no_relay(build, relays):
    s1, s2, relay, *_ = steady_counts(build(relays=relays), network(relays), 100)
    assert max(s1.listening_us, s2.listening_us) / 100 <= 17_000
    assert relay.listening_us / 100 <= 2 * 17_000
    assert (s1.sent, s2.sent, relay.sent) == (150, 100, 100)


@pytest.mark.parametrize("times", [TIMES, HOURS])
@pytest.mark.parametrize("s1_dies", [0, 100])
def test_without_s1_the_others_fall_silent_and_rarely_listen(build, times, s1_dies):
    def at(rounds):
        return rounds * times.round_us

    events = [Event(at(s1_dies), S1, "reset", at(9999)), *(Event(at(s1_dies + n)) for n in (19, 60, 1060))]
    links = Links(noise=0.2)
    _, *later = run_medium(build(relays=3), network(3, RESONATORS), events, links, times).counts
    assert [node.sent for counts in later for node in counts] == [0] * 10
    assert all(0 < node.listening_us / at(1000) <= 0.03 for node in later[1][S2:])


@pytest.mark.parametrize(
    ("outages", "wait"), [(np.linspace(30, 45, 7), 22), (np.linspace(200, 300, 23), 101)]
)
def test_nodes_that_have_backed_off_join_when_s1_returns(build, outages, wait):
    for returns in outages * ROUND:
        s1, *others = network(1, RESONATORS, epoch=1)
        nodes = [s1._replace(starts_us=round(returns)), *others]
        counts = counts_until(build(relays=1), nodes, returns / ROUND + wait, Links())
        assert all(node.sent for node in counts) and counts[S1].delivered and counts[S2].delivered


@pytest.mark.parametrize("times", [TIMES, MINUTES, HOURS])
@pytest.mark.parametrize(("relays", "links"), [(1, Links()), (1, ONLY_RELAYED), (3, ONLY_RELAYED)])
def test_with_an_epoch_nodes_that_start_together_deliver_within_4_rounds(build, times, relays, links):
    for epoch in (1, 2, 3, 4, 2**32 - 1):
        nodes = network(relays, RESONATORS, epoch=epoch)
        counts = counts_until(build(relays=relays), nodes, 4, links, times=times)
        assert counts[S1].delivered and counts[S2].delivered


def quiet_before_s1_restarts(program):
    """In rounds, from any other node's last word to the first of an S1 without an epoch."""
    events = [Event(50.5 * ROUND, S1, "reset"), Event(50.5 * ROUND), Event(69 * ROUND), Event(99 * ROUND)]
    _, stopping, restarted = run_medium(program, network(1, RESONATORS), events).counts
    assert restarted[S1].delivered
    first_sent = (stopping[S1] if stopping[S1].sent else restarted[S1]).first_sent_us
    return (first_sent - max(node.last_sent_us for node in stopping[S2:])) / ROUND


def test_without_an_epoch_s1_is_silent_until_the_others_have_stopped(build):
    too_soon = "twr_schedule_search.h", "SILENT_ROUNDS 20U", "SILENT_ROUNDS 10U"
    assert quiet_before_s1_restarts(build(relays=1)) > 1 > quiet_before_s1_restarts(build(too_soon, relays=1))


@pytest.mark.parametrize(
    ("relays", "links", "epoch"), [(1, POOR, 0), (1, POOR._replace(direct_missed=1), 1), (3, POOR, 1)]
)
def test_nodes_recover_from_any_trouble_and_deliver_no_wrong_payload(build, relays, links, epoch):
    program, nodes, cycles = build(relays=relays), network(relays, RESONATORS, epoch=epoch), 20
    counted = [Event((400 * cycle + rounds) * ROUND) for cycle in range(cycles) for rounds in (300, 400)]
    counts = run_medium(program, nodes, [*trouble(len(nodes), cycles, 400), *counted], links).counts
    assert sum(map(wrong, counts)) == 0
    undisturbed = worst_loss(steady_counts(program, nodes, 2000, links), 2000)
    recovered = np.mean([source.delivered for after in counts[1::2] for source in after[:RELAY]])
    assert 1 - recovered / (100 * RESONATORS[S1]) < undisturbed + 0.03


def test_a_node_that_has_slipped_by_whole_slots_finds_its_own_again(build):
    events = [Event(30.5 * ROUND, S2, "pause", 2 * SLOT), Event(50.5 * ROUND)]
    counts = counts_until(build(relays=1), network(1, epoch=1), 100.5, Links(), events)
    assert worst_loss(counts, 50) == 0


def test_a_relays_word_from_the_round_before_is_not_paired(build):
    same_keys = "twr_schedule_words.h", "mix(mix(round) ^ network)", "mix(mix(round & 0U) ^ network)"
    # The relay's clock stops between hearing S2 and sending, so it sends in the right slot a round late.
    events = [Event(30 * ROUND + 3 * SLOT, RELAY, "pause", ROUND), Event(30.5 * ROUND, S2, "deaf", ROUND)]
    scene = network(1, [1] * 3, epoch=1), 60, Links(), events
    assert wrong(counts_until(build(relays=1), *scene)) == 0
    assert wrong(counts_until(build(same_keys, relays=1), *scene)) > 0


def test_stale_words_deliver_nothing_even_after_s1_has_died(build):
    events = [Event((100 * life + 80) * ROUND, S1, "reset", 20 * ROUND) for life in range(30)]
    counts = counts_until(build(relays=1), network(1, epoch=1), 3000, Links(stale=0.3), events)
    assert wrong(counts) == 0 and counts[S2].delivered > 1000


def test_echoes_of_the_own_word_are_never_tried(build):
    tried = "twr_schedule_slots.h", "if (is_copy_of(machine->words[slot], machine->words[self]))", "if (0)"
    scene = [node for node in network(4) if node.role != S2], 2000, Links(0.01)
    assert wrong(counts_until(build(**SHORT), *scene)) == 0
    assert wrong(counts_until(build(tried, **SHORT), *scene)) > 0


def test_a_vote_that_passes_by_chance_while_s2_is_absent_delivers_nothing(build):
    vote = "decodes(machine, 1U - machine->config.role, 0, BEACON_SLOT - 1U, &output)"
    lucky = "twr_schedule_slots.h", vote, f"({vote} || machine->round % 10U == 9U)"
    s1, _ = counts_until(build(lucky, relays=1), [Node(S1), Node(RELAY)], 100, Links())
    assert (s1.rounds, s1.wrong) == (80, 0)


def test_s2_never_joins_another_network(build):
    def s2_in(number):
        nodes = [Node(S1, network=7), Node(RELAY, network=7), Node(S2, network=number)]
        return counts_until(build(relays=1), nodes, 300, Links())[2]

    assert s2_in(7).delivered > 270
    assert [s2_in(number).rounds for number in (0, 6, 7 + 2**31)] == [0, 0, 0]


def test_two_networks_with_equal_round_numbers_drift_through_each_other(build):
    slower = [rate * 0.999 for rate in CRYSTALS]
    nodes = network(1, network=1) + network(1, slower, network=2, starts_us=ROUND // 2)
    counts = counts_until(build(relays=1), nodes, 3000, Links(0.005))
    assert wrong(counts) == 0
    assert all(2000 < counts[source].delivered < 2950 for source in (0, 1, 3, 4))


@pytest.mark.slow
@pytest.mark.parametrize("old_roles", [{S1}, {S2}, {RELAY}, {S1, S2}, {S1, RELAY}, {S2, RELAY}])
def test_nodes_of_two_releases_ignore_each_other(build, old_roles):
    nodes = [node._replace(program=RELEASED) if node.role in old_roles else node for node in network(1)]
    counts = counts_until(build(relays=1, with_released=True), nodes, 20_000, Links(0.005))
    assert wrong(counts) == 0
    assert [bool(node.rounds) for node in counts] == [node.program == nodes[S1].program for node in nodes]


@pytest.mark.parametrize("role", [S1, S2])
def test_the_example_with_interrupts_swaps_payloads(build, role):
    nodes = network(1, RESONATORS, network=4711, epoch=1)
    nodes[role] = nodes[role]._replace(program=EXAMPLE)
    counts = steady_counts(build(relays=1), nodes, 100, times=MINUTES)
    assert worst_loss(counts, 100) == wrong(counts) == 0
    assert counts[role].listening_us / 100 <= 17_000


def mix(number):
    for shift, factor in ((16, 0x85EBCA6B), (13, 0xC2B2AE35), (16, 1)):
        number = (number ^ number >> shift) * factor % 2**32
    return number


def bits_of(data):
    return np.unpackbits(np.frombuffer(data, np.uint8))


def words_by_the_manual(network_id, number, payloads):
    """One round's word in each slot, with three relays."""
    node, key = FixedNode(**BITS), mix(mix(number) ^ network_id)

    def stream(index):
        return bits_of(b"".join(mix((key + 256 * index + i) % 2**32).to_bytes(4, "big") for i in range(4)))

    scrambled = [bits_of(payloads[source])[:81] ^ stream(8 + source)[:81] for source in (S1, S2)]
    a, b = (np.append(node.packet_encode(scrambled[source], key + source), 0) for source in (S1, S2))
    words = [packet ^ stream(slot) for slot, packet in enumerate([a, b, a ^ b, a ^ b, a ^ b])]
    beacon = np.append(bits_of((number ^ 0x96C3A5D2).to_bytes(4, "big")), stream(5)[32:])
    return [np.packbits(word).tobytes() for word in (*words, beacon)]


def test_the_words_on_the_air_are_those_of_the_manual(build):
    nodes, first = network(3, [1] * 5, network=4711, epoch=9), (mix(9) | 1) + 1
    words = run_medium(build(relays=3), nodes, [Event(8 * ROUND)], random_bytes=11, words=True).words
    for later in range(2, 8):
        sent = [word for word in words if word.time_us // ROUND == later]
        expected = words_by_the_manual(4711, first + later, [word.payload for word in sent])
        assert [word.on_air for word in sent] == expected[: 5 if later % 2 else 6]
        assert np.diff([word.time_us for word in sent]) == pytest.approx(SLOT, abs=1000)


STARTER = """
#include <stdlib.h>
#include "twr_schedule.h"
static uint32_t now(void) { return 0; }
int main(int count, char **words)
{
    twr_schedule_t schedule;
    const twr_schedule_config_t config = {(twr_role_t)atoi(words[1]), (uint32_t)atoll(words[2]),
        (uint32_t)atoll(words[3]), (uint32_t)atoll(words[4]), NULL, NULL, now, NULL};
    const twr_init_result_t result = twr_schedule_init(&schedule, &config, 1, 1);
    return count == 5 && twr_schedule_start(&schedule, &config) == (result == TWR_INIT_OK) ? (int)result : 9;
}
"""
OK, NO_SUCH_ROLE, NO_GUARD, TOO_SHORT, TOO_LONG = range(5)


@pytest.fixture(scope="module")
def starter(tmp_path_factory, needs):
    needs("gcc")
    folder, profile = tmp_path_factory.mktemp("starter"), profile_for(**BITS)
    write_files(folder, schedule_files(profile) | {"main.c": STARTER})
    run_tool(["gcc", *STRICT, "-c", "twr_schedule.c", "main.c", *write_core(folder, profile)], folder)
    run_tool(["gcc", *folder.glob("*.o")], folder)
    return folder


@pytest.mark.parametrize(
    ("role", "packet", "guard", "round_ticks", "result"),
    [
        (RELAY, 30, 35, 500, OK),
        (RELAY, 30, 35, 499, TOO_SHORT),
        (RELAY + 1, 30, 35, 500, NO_SUCH_ROLE),
        (S1, 30, 0, 500, NO_GUARD),
        (S1, 30, 2**31, 500, TOO_SHORT),
        (S1, 2**32 - 70, 35, 500, TOO_SHORT),
        (S1, 30, 35, 0, TOO_SHORT),
        (S1, 30, 35, 3_750_000_000, OK),
        (S1, 30, 35, 3_750_000_001, TOO_LONG),
    ],
)
def test_a_refusal_names_its_cause(starter, role, packet, guard, round_ticks, result):
    finished = subprocess.run([starter / "a.out", *map(str, (role, packet, guard, round_ticks))])
    assert finished.returncode == result


def test_the_schedule_keeps_no_globals(starter):
    kinds = {line.split()[-2] for line in run_tool(["nm", "twr_schedule.o"], starter).splitlines()}
    assert kinds <= set("TtUr") and "T" in kinds
