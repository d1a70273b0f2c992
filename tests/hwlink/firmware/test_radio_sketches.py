"""link_test and radio_node, run on the host. What one run sends is replayed to the next."""

import re
import subprocess
from dataclasses import replace
from functools import cache
from types import SimpleNamespace

import numpy as np
import pytest

from fixedpoint import sync
from hwlink.radios import RADIOS
from hwlink.toolchain.arduino import arduino_files, sketch_warning
from hwlink.toolchain.sync_export import SyncSettings, chip_number, preset_of
from reference.codes.code import Code
from tests.support.arduino_bench import BITS, HOST_ARDUINO, write_library
from tests.support.board_bench import NEWEST, profile_for
from tests.support.core_build import STRICT, run_tool
from twrelay.logs.reader import logged_channel

SECOND = 1_000_000  # times are in microseconds
CHIPS = ["cc1101", "sx1276", "sx1262"]
CC1101 = RADIOS["cc1101"]
SENDER = ("SENDER = false", "SENDER = true")
EVERY_SECOND = ("twr_radio_period_us(PACKET_BYTES) / 1000", "1000")
# One build plays every role. The checks at compile time need a constant, and other tests make them.
ROLE_FROM_ENVIRONMENT = (
    "const twr_role_t ROLE = TWR_ROLE_S1;",
    'const twr_role_t ROLE = (twr_role_t)from_environment("ROLE");\n#define static_assert(...)\n',
)
S1, S2, RELAY = range(3)


@pytest.fixture(scope="module")
def library(tmp_path_factory, needs):
    needs("gcc", "g++")
    folder = write_library(tmp_path_factory.mktemp("radio"), **BITS)
    run_tool(["gcc", *STRICT, "-c", *folder.glob("src/*.c")], folder)
    run_tool(["ar", "rc", "libtwr.a", *folder.glob("*.o")], folder)
    return folder


@cache
def built(library, sketch, *edits, chip="cc1101", flags=()):
    """The sketch after a user's edits, as a function of the packets on the air."""
    folder, program = library / "examples" / sketch, library / str(hash((sketch, edits, chip, flags)) % 10**9)
    source = (folder / f"{sketch}.ino").read_text()
    for old, new in edits:
        assert old in source
        source = source.replace(old, new, 1)
    (folder / "edited.cpp").write_text(source)
    command = ["g++", "-std=c++17", "-Wall", "-Wextra", "-Werror", f"-I{HOST_ARDUINO}", "-includeArduino.h"]
    command += [f"-DRADIO_CHIP={chip_number(RADIOS[chip])}"] if chip else []
    run_tool([*command, *flags, "-Isrc", folder / "edited.cpp", "libtwr.a", "-o", program], library)

    def run(seconds, packets=(), **environment):
        script = "".join(f"{round(time)} {packet}\n" for time, packet in sorted(packets))
        finished = subprocess.run(
            [program, str(seconds * SECOND)],
            input=script,
            capture_output=True,
            text=True,
            check=True,
            env={name.upper(): str(value) for name, value in environment.items()},
        )
        *sent, settings = map(str.split, finished.stderr.splitlines())
        return SimpleNamespace(
            lines=finished.stdout.splitlines(),
            sent=[(int(time), packet) for time, packet in sent],
            **{name: float(value) for name, value in (setting.split("=") for setting in settings)},
        )

    return run


def on_clock(packets, rate=1.0, delay=0):
    return [(time * rate + delay, packet) for time, packet in packets]


def word_of(packet, radio=CC1101):
    """What the Python twin finds in a packet whose first sync word is heard."""
    body = np.frombuffer(bytes.fromhex(packet), np.uint8)[None, radio.preamble_bytes + radio.sync_bits // 8 :]
    return sync.find(radio.sync_word, radio.sync_bits, radio.sync_repeats, body)[0].tobytes().hex()


def damaged(packet, share, random):
    """In its last 32 bytes, which are the link test's word."""
    bits = np.unpackbits(np.frombuffer(bytes.fromhex(packet[-64:]), np.uint8))
    return packet[:-64] + np.packbits(bits ^ (random.random(bits.size) < share)).tobytes().hex()


def with_late_lock(packets, radio, copies_lost):
    """Each packet loses its preamble, and as many of its first sync words as `copies_lost` gives for it."""
    lost_digits = [2 * radio.preamble_bytes + copies * radio.sync_bits // 4 for copies in copies_lost]
    return [
        (time, "0" * lost + packet[lost:]) for (time, packet), lost in zip(packets, lost_digits, strict=True)
    ]


def duty_cycle(run):
    (first, packet), (last, _) = run.sent[0], run.sent[-1]
    return (len(run.sent) - 1) * 4 * len(packet) / run.bit_rate * SECOND / (last - first)


@pytest.fixture(scope="module")
def sent(library):
    return built(library, "link_test", SENDER, EVERY_SECOND)(1001).sent


@pytest.fixture(scope="module")
def log_of(library):
    receiver = built(library, "link_test", EVERY_SECOND)

    def rows(packets):
        blank, header, *lines = receiver(int(max(packets)[0] / SECOND) + 5, packets).lines
        assert (blank, header) == ("", "sent,received")
        return [tuple(line.split(",")) for line in lines]

    return rows


def test_the_link_tests_packets_come_in_step_and_are_far_apart(sent):
    times, packets = zip(*sent, strict=True)
    assert np.diff(times) == pytest.approx(SECOND, abs=1000) and packets[:256] == packets[256:512]
    bits = np.unpackbits(np.uint8([list(bytes.fromhex(word_of(packet))) for packet in packets[:256]]), axis=1)
    for length in (128, 256):
        distances = (bits[:, None, :length] != bits[:, :length]).sum(axis=2)[np.triu_indices(256, 1)]
        assert distances.min() > length / 4


@pytest.mark.parametrize("rate", [0.98, 1, 1.02])
def test_the_log_has_each_packet_as_it_arrived_and_none_of_the_noise_between(sent, log_of, rate):
    random, on_air, expected = np.random.default_rng(1), [], []
    for number, (time, packet) in enumerate(sent):
        # Every fourth packet can be known by its bits. Of the others, some are missed or wholly garbled.
        share = random.choice([0, 0.01, 0.15] if number % 4 == 3 else [0, 0.05, 0.4, 0.5, None])
        received = "" if share is None else damaged(packet, share, random)
        on_air += [(time, received)] * bool(received)
        noise = (time + random.uniform(0.2, 0.8) * SECOND, damaged(packet, 0.5, random))
        on_air += [noise] * (number % 3 == 0)
        expected.append((word_of(packet), received and word_of(received)))
    joined_late = [(time, packet) for time, packet in on_air if time >= sent[103][0]]
    assert log_of(on_clock(joined_late, rate)) == expected[103:]


@pytest.mark.parametrize(("missed", "rate"), [(40, 1.02), (255, 0.99), (256, 1.01), (700, 0.98)])
def test_a_long_gap_is_counted_exactly(sent, log_of, missed, rate):
    words = [word_of(packet) for _, packet in sent[: 4 + missed]]
    expected = [(word, "" if 3 <= number < 3 + missed else word) for number, word in enumerate(words)]
    assert log_of(on_clock(sent[:3] + sent[3 + missed : 4 + missed], rate)) == expected


def test_packets_that_go_by_while_a_long_gap_is_printed_are_not_called_missed(sent, log_of):
    rows = log_of(sent[:3] + sent[703:720])
    assert sum(received == "" for _, received in rows) == 700 and len(rows) < 720


@pytest.mark.parametrize("off_seconds", [0.3, 2, 61.5])
@pytest.mark.parametrize("before", [1, 20, 250])
def test_the_time_that_a_sender_takes_to_restart_is_not_logged_as_missed(sent, log_of, before, off_seconds):
    on_air = sent[:before] + on_clock(sent[:10], delay=(before + off_seconds) * SECOND)
    assert log_of(on_air) == [(word_of(packet), word_of(packet)) for _, packet in on_air]


@pytest.mark.parametrize("fail_every", [0, 23])
def test_simulate_reads_what_the_receiver_prints(library, sent, tmp_path, fail_every):
    heard = [(time, packet) for time, packet in sent[:100] if packet[-1] < "c" or time < 2 * SECOND]
    lines = built(library, "link_test", EVERY_SECOND)(105, [*heard, sent[100]], fail_every=fail_every).lines
    (log := tmp_path / "link.csv").write_text("\n".join(lines))
    (read,) = logged_channel(str(log), Code.parse("bch:255,239")).logs
    lost_to_errors = read.missed - (100 - len(heard))
    assert (read.packets, read.wrong_bits) == (101, {0: 101 - read.missed})
    assert 0 <= lost_to_errors <= lines.count("# RadioLib gives status -16")
    assert len(heard) < 90 and bool(lost_to_errors) == bool(fail_every)


def test_the_link_test_keeps_the_duty_cycle_and_hears_the_last_sync_word_alone(library):
    radio = RADIOS["sx1262"]
    sender = built(library, "link_test", SENDER, chip=radio.name)(100)
    assert 0.009 < duty_cycle(sender) < 0.01 and sender.asleep > 0.98
    on_air = with_late_lock(sender.sent, radio, [7, 0, 8, 3, 7, 8, 8, 1, 6])
    rows = built(library, "link_test", chip=radio.name)(100, on_air).lines[2:]
    words = [word_of(packet, radio) for _, packet in sender.sent]
    assert rows == [f"{word},{'' if number in (2, 5, 6) else word}" for number, word in enumerate(words)]


def node_on(library, chip):
    return built(library, "radio_node", ROLE_FROM_ENVIRONMENT, chip=chip)


def payloads_of(run):
    return re.findall(r"received (\w+)", "\n".join(run.lines))


@pytest.mark.parametrize("chip", CHIPS)
def test_three_nodes_swap_payloads_through_the_relay_alone_whichever_sync_word_they_hear(library, chip):
    radio, node, seconds = RADIOS[chip], node_on(library, chip), 400

    def heard(run):
        copies_lost = np.random.default_rng(1).integers(0, radio.sync_repeats, len(run.sent))
        return with_late_lock(run.sent, radio, copies_lost)

    # What S1 sends does not depend on what it hears, and S2 follows the relay, so a few passes settle it.
    s1 = node(seconds, role=S1, noise=1)
    relay = node(seconds, heard(s1), role=RELAY)
    for _ in range(2):
        s2 = node(seconds, heard(relay), role=S2)
        relay = node(seconds, heard(s1) + heard(s2), role=RELAY)
    s1, s2 = (node(seconds, heard(relay), role=role, noise=1) for role in (S1, S2))

    for receiver, sender in ((s1, "02"), (s2, "01")):
        assert all(re.fullmatch(f"{sender}....0{{14}}", payload) for payload in payloads_of(receiver))
        counts = [int(payload[2:6], 16) for payload in payloads_of(receiver)]
        assert set(np.diff(counts)) == {1} and len(counts) >= len(s1.lines) - 4 > 25

    # The slots are equal only if the latency is allowed for, since S2 is two hops from S1.
    ends = [np.array([time for time, _ in run.sent]) for run in (s1, s2, relay)]
    s2_end = ends[S2][-2]
    slots = s2_end - ends[S1][ends[S1] < s2_end][-1], ends[RELAY][ends[RELAY] > s2_end][0] - s2_end
    assert slots[0] == pytest.approx(slots[1], abs=5000)
    assert 0.008 < duty_cycle(s1) < 0.01 and duty_cycle(relay) < 0.01 and s1.asleep > 0.93


@pytest.mark.parametrize("chip", CHIPS)
def test_a_node_sets_its_radio_as_the_preset_says(library, chip):
    radio, run = RADIOS[chip], node_on(library, chip)(5, role=S1, noise=1)
    for setting in ("sync_bits", "sync_errors", "preamble_bytes", "bit_rate"):
        assert getattr(run, setting) == getattr(radio, setting)
    copies = f"{radio.sync_word:x}" * radio.sync_repeats
    assert re.fullmatch(f"aaaa{copies}d2.{{32}}", run.sent[0][1])
    assert (run.filter_khz, run.power_dbm) == ({"cc1101": 81, "sx1276": 25, "sx1262": 58.6}[chip], 10)


@pytest.mark.parametrize("chip", CHIPS)
def test_a_passing_error_from_the_radio_costs_no_more_than_a_packet(library, chip):
    node = node_on(library, chip)
    sound, failing = node(300, role=S1, noise=1), node(300, role=S1, noise=1, fail_every=29)
    errors = failing.lines.count("# RadioLib gives status -16")
    assert len(failing.lines) == len(sound.lines) + errors
    assert len(sound.sent) - errors <= len(failing.sent) < len(sound.sent)


def test_s1_takes_its_epoch_from_the_noise_and_is_first_silent_if_there_is_none(library):
    node = node_on(library, "cc1101")
    first_lines = {node(20, role=S1, noise=noise).lines[0] for noise in range(1, 20)}
    assert len(first_lines) == 19 and "waiting" not in first_lines
    assert node(100, role=S1, noise=0).sent == []


def test_the_exports_settings_win_over_the_presets(library, tmp_path):
    settings = replace(preset_of(RADIOS["sx1276"]), sync_bits=16, sync_repeats=6)
    other = write_library(tmp_path, sync=settings, **BITS)
    (other / "libtwr.a").symlink_to(library / "libtwr.a")
    run = built(other, "radio_node", chip=None)(5, noise=1)
    assert run.filter_khz == 25 and re.fullmatch(f"aaaa{'2dd4' * 6}d2.{{32}}", run.sent[0][1])


def test_a_role_that_the_export_has_no_slot_for_is_refused(library):
    with pytest.raises(RuntimeError, match="more --relays"):
        built(library, "radio_node", ("ROLE = TWR_ROLE_S1", "ROLE = TWR_ROLE_RELAY2"))


def test_the_radiolib_that_loses_the_packet_length_is_refused(library):
    with pytest.raises(RuntimeError, match="Update RadioLib"):
        built(library, "link_test", flags=("-DRADIOLIB_VERSION=0x07060000",))


@pytest.mark.parametrize(
    ("settings", "has_node"),
    [({}, False), (NEWEST, False), (BITS, True), (BITS | {"code": "bch:63,51", "erasures": 0}, False)],
)
def test_radio_node_is_exported_only_where_it_can_work(settings, has_node):
    files = arduino_files(profile_for(**settings), 115200)
    assert "examples/link_test/link_test.ino" in files
    assert ("examples/radio_node/radio_node.ino" in files) == ("src/twr_schedule.c" in files) == has_node


@pytest.mark.parametrize("settings", [preset_of(RADIOS["nrf52"]), SyncSettings(None, 32, 4, 1, 168)])
def test_the_radio_sketches_are_left_out_where_none_of_their_chips_can_do_what_was_simulated(settings):
    files = arduino_files(profile_for(**BITS), 115200, sync=settings)
    assert not [path for path in files if "radio_node" in path or "link_test.ino" in path]
    assert "left out" in sketch_warning(settings)
