"""link_test and radio_node, run on the host. What one run sends is replayed to the next."""

import re
import subprocess

import numpy as np
import pytest

from hwlink.toolchain.arduino import arduino_files
from reference.codes.code import Code
from tests.support.arduino_bench import BITS, HOST_ARDUINO, write_library
from tests.support.board_bench import NEWEST, profile_for
from tests.support.core_build import STRICT, run_tool
from twrelay.logs.reader import logged_channel

SECOND = 1_000_000  # times are in microseconds


@pytest.fixture(scope="module")
def library(tmp_path_factory, needs):
    needs("gcc", "g++")
    folder = write_library(tmp_path_factory.mktemp("radio"), **BITS)
    run_tool(["gcc", *STRICT, "-c", *folder.glob("src/*.c")], folder)
    run_tool(["ar", "rc", "libtwr.a", *folder.glob("*.o")], folder)
    return folder


def built(library, sketch, old="", new="", chip=1101):
    """The sketch after a user's edit, as a function from the packets on the air to its lines and packets."""
    folder, program = library / "examples" / sketch, library / f"{sketch} {new} {chip}"
    source = (folder / f"{sketch}.ino").read_text()
    assert old in source
    (folder / "edited.cpp").write_text(source.replace(old, new, 1))
    flags = ["-std=c++17", "-O1", "-Wall", "-Wextra", "-Werror", f"-DRADIO_CHIP={chip}", "-includeArduino.h"]
    run_tool(
        ["g++", *flags, f"-I{HOST_ARDUINO}", "-Isrc", folder / "edited.cpp", "libtwr.a", "-o", program],
        library,
    )

    def run(seconds, packets=()):
        script = "".join(f"{round(time)} {packet}\n" for time, packet in sorted(packets))
        command = [program, str(seconds * SECOND)]
        finished = subprocess.run(command, input=script, capture_output=True, text=True, check=True)
        sent = [(int(time), packet) for time, packet in map(str.split, finished.stderr.splitlines())]
        return finished.stdout.splitlines(), sent

    return run


def on_clock(packets, rate=1.0, delay=0):
    return [(time * rate + delay, packet) for time, packet in packets]


def damaged(packet, share, random):
    bits = np.unpackbits(np.frombuffer(bytes.fromhex(packet), np.uint8))
    return np.packbits(bits ^ (random.random(bits.size) < share)).tobytes().hex()


@pytest.fixture(scope="module")
def sent(library):
    return built(library, "link_test", "SENDER = false", "SENDER = true")(1001)[1]


@pytest.fixture(scope="module")
def log_of(library):
    receiver = built(library, "link_test", chip=1276)

    def rows(packets):
        (blank, header, *lines), _ = receiver(int(max(packets)[0] / SECOND) + 5, packets)
        assert (blank, header) == ("", "sent,received")
        return [tuple(line.split(",")) for line in lines]

    return rows


def test_the_link_tests_packets_come_every_second_and_are_far_apart(sent):
    times, packets = zip(*sent, strict=True)
    assert np.diff(times) == pytest.approx(SECOND, abs=1000) and packets[:256] == packets[256:512]
    bits = np.unpackbits(np.uint8([list(bytes.fromhex(packet)) for packet in packets[:256]]), axis=1)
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
        on_air += [(time + random.uniform(0.2, 0.8) * SECOND, random.bytes(32).hex())] * (number % 3 == 0)
        expected.append((packet, received))
    joined_late = [(time, packet) for time, packet in on_air if time >= sent[103][0]]
    assert log_of(on_clock(joined_late, rate)) == expected[103:]


@pytest.mark.parametrize(("missed", "rate"), [(40, 1.02), (255, 0.99), (256, 1.01), (700, 0.98)])
def test_a_long_gap_is_counted_exactly(sent, log_of, missed, rate):
    heard = sent[:3] + sent[3 + missed : 4 + missed]
    expected = [(packet, packet if (time, packet) in heard else "") for time, packet in sent[: 4 + missed]]
    assert log_of(on_clock(heard, rate)) == expected


def test_packets_that_go_by_while_a_long_gap_is_printed_are_not_called_missed(sent, log_of):
    rows = log_of(sent[:3] + sent[703:720])
    assert sum(received == "" for _, received in rows) == 700 and len(rows) < 720


@pytest.mark.parametrize("off_seconds", [0.3, 2, 61.5])
@pytest.mark.parametrize("before", [1, 20, 250])
def test_the_time_that_a_sender_takes_to_restart_is_not_logged_as_missed(sent, log_of, before, off_seconds):
    on_air = sent[:before] + on_clock(sent[:10], delay=(before + off_seconds) * SECOND)
    assert log_of(on_air) == [(packet, packet) for _, packet in on_air]


def test_simulate_reads_what_the_receiver_prints(library, sent, tmp_path):
    heard = [(time, packet) for time, packet in sent[:100] if packet < "c" or time < 2 * SECOND] + [sent[100]]
    (log := tmp_path / "link.csv").write_text("\n".join(built(library, "link_test")(105, heard)[0]))
    (read,) = logged_channel(str(log), Code.parse("bch:255,239")).logs
    assert (read.packets, read.missed, read.wrong_bits) == (101, 101 - len(heard), {0: len(heard)})
    assert read.missed > 10


def test_three_radio_nodes_swap_payloads_through_the_relay_alone(library):
    s1, s2, relay = (
        built(library, "radio_node", "ROLE = TWR_ROLE_S1", f"ROLE = TWR_ROLE_{role}", chip)
        for role, chip in [("S1", 1101), ("S2", 1276), ("RELAY1", 1262)]
    )
    # When a source sends does not depend on what the other sent, so two passes settle the exchange.
    from_s1 = s1(60)[1]
    from_s2 = s2(60, relay(60, from_s1)[1])[1]
    at_relay, from_relay = relay(60, from_s1 + from_s2)
    assert [f"round {number}: forwarded" for number in range(21, 50)] == [
        line for line in at_relay if line != "waiting"
    ][:29]
    for node, others in ((s1, from_s2), (s2, from_s1)):
        received = dict(re.findall(r"round (\d+): received (\w{20})", "\n".join(node(60, from_relay)[0])))
        assert set(map(str, range(22, 50))) <= set(received)
        assert len(set(received.values())) == len(received)
        assert set(received.values()) <= {packet[:20] for _, packet in others}


def test_a_role_that_the_export_has_no_slot_for_is_refused(library):
    with pytest.raises(RuntimeError, match="more --relays"):
        built(library, "radio_node", "ROLE = TWR_ROLE_S1", "ROLE = TWR_ROLE_RELAY2")


@pytest.mark.parametrize(
    ("settings", "has_node"),
    [({}, False), (NEWEST, False), (BITS, True), (BITS | {"code": "bch:63,51", "erasures": 0}, False)],
)
def test_radio_node_is_exported_only_where_it_can_work(settings, has_node):
    files = arduino_files(profile_for(**settings), 115200)
    assert "examples/link_test/link_test.ino" in files
    assert ("examples/radio_node/radio_node.ino" in files) == ("src/twr_schedule.c" in files) == has_node
