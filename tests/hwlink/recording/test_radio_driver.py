"""The real images' radio driver on the emulated RADIO, as it is and with one mistake at a time."""

import subprocess
from dataclasses import astuple, replace
from functools import cache
from pathlib import Path

import numpy as np
import pytest

from fixedpoint import sync
from hwlink.boards import BOARDS
from hwlink.emulator.fault import BoardFaultError
from hwlink.emulator.medium import Medium
from hwlink.recording.radio_client import RadioClient, RadioSettings
from hwlink.toolchain.build import build_image
from hwlink.wire import messages as wire
from hwlink.wire.link import SerialLink
from hwlink.wire.serial_port import SerialPort
from hwlink.wire.session import Session
from reference.errors import InputError, LinkError
from tests.support.board_bench import MICROBIT, ImagePort, sources_for, write_sources
from tests.support.radio_mistakes import DEAF, FAULTS, IDLE, image_with

SETTINGS = RadioSettings(76, 0, 0x2DD4A0CF, sync_bits=32, sync_repeats=4, word_bytes=16)
WORD = bytes(range(100, 116))
each_board = pytest.mark.parametrize("board", BOARDS.values(), ids=BOARDS)


@cache
def image(board):
    return build_image(board, sources_for(board)).flash


class Node:
    def __init__(self, board=MICROBIT, mistake=None, **settings):
        port = ImagePort(image_with(mistake) if mistake else image(board), board)
        port.close()
        self.session = Session(SerialLink(SerialPort(port, 115200)), None, print)
        self.radio, self.machine = RadioClient(self.session, replace(SETTINGS, **settings)), port.machine

    def packets_on_the_air(self):
        packets = []
        self.machine.antenna = lambda carrier, bits: packets.append((carrier, bits))
        return packets

    def hear(self, carrier, bits):
        self.radio.listen()
        self.machine.hear(carrier, bits, lambda count: np.ones(count, np.uint8))
        return self.radio.rest()


def passed(sender, listener):
    Medium([sender.machine, listener.machine], np.random.default_rng(0))
    listener.radio.listen()
    sender.radio.send(WORD)
    return listener.radio.rest()


@each_board
@pytest.mark.parametrize(
    ("word", "bits", "start"), [(0x2DD4A0CF, 32, "55" + "2dd4a0cf"), (0xD22B39, 24, "aa" + "d22b39")]
)
def test_the_address_on_the_air_is_the_sync_word_that_the_body_repeats(board, word, bits, start):
    node = Node(board, sync_word=word, sync_bits=bits)
    packets = node.packets_on_the_air()
    node.radio.send(WORD)
    [(carrier, on_the_air)] = packets
    body = sync.wrap(word, bits, 4, np.frombuffer(WORD, np.uint8)[None]).tobytes()
    assert np.packbits(on_the_air).tobytes() == bytes.fromhex(start) + body
    assert (carrier.channel, carrier.mode) == (76, 0)


@each_board
def test_a_board_locks_on_the_first_sound_copy_and_hands_over_a_damaged_word(board):
    sender, listener = Node(), Node(board)
    packets = sender.packets_on_the_air()
    sender.radio.send(WORD)
    [(carrier, bits)] = packets
    bits[-1] ^= 1
    for copy in range(4):
        assert listener.hear(carrier, bits) == WORD[:-1] + bytes([WORD[-1] ^ 1])
        bits[8 + 32 * copy + 9 * copy] ^= 1
    assert listener.hear(carrier, bits) == b""


@pytest.mark.parametrize("other", [{"channel": 77}, {"sync_word": 0x2DD4A0CE}, {"sync_word": 0xADD4A0CF}])
def test_a_board_hears_nothing_on_another_channel_or_address(other):
    assert passed(Node(**other), Node(**other)) == WORD
    assert passed(Node(), Node(**other)) == b""


def test_a_board_hears_nothing_that_was_sent_before_it_listened():
    sender, listener = Node(), Node()
    Medium([sender.machine, listener.machine], np.random.default_rng(0))
    sender.radio.send(WORD)
    listener.radio.listen()
    assert listener.radio.rest() == b""


# The values of RADIO_TXPOWER_TXPOWER_* in nrfx's nrf51_bitfields.h and nrf52840_bitfields.h.
SHARED_POWERS = {4: 0x04, 0: 0x00, -4: 0xFC, -8: 0xF8, -12: 0xF4, -16: 0xF0, -20: 0xEC}
NRF51_POWERS = SHARED_POWERS | {-30: 0xD8}
NRF52_POWERS = SHARED_POWERS | {-40: 0xD8, 2: 2, 3: 3, 5: 5, 6: 6, 7: 7, 8: 8}


@each_board
def test_the_driver_takes_just_the_chips_powers_and_the_bands_channels(board):
    node = Node(board)

    def register_after(offset, **setting):
        try:
            RadioClient(node.session, replace(SETTINGS, **setting)).send(WORD)
        except InputError:
            return None
        return node.machine.radio.read(offset)

    powers = NRF51_POWERS if board is MICROBIT else NRF52_POWERS
    assert board.tx_powers == powers
    for dbm in range(-45, 15):
        assert register_after(0x50C, power_dbm=dbm) == powers.get(dbm)
    channels = [register_after(0x508, channel=channel) for channel in (0, 1, 2, 80, 81, 100)]
    assert channels == [None, None, 2, 80, None, None]


def test_a_repeated_request_neither_sends_twice_nor_wipes_what_was_heard():
    node, settings = Node(), wire.TURN_SETTINGS.pack(*astuple(SETTINGS))
    packets = node.packets_on_the_air()

    def turn(kind, number, request):
        return node.session.ask(kind, wire.TURN_HEADER.pack(number) + request).body

    assert [turn(wire.SEND, 0, settings + WORD) for _ in range(2)] == [b"\0"] * 2
    [packet] = packets
    turn(wire.LISTEN, 1, settings)
    node.machine.hear(*packet, lambda count: np.ones(count, np.uint8))
    turn(wire.LISTEN, 1, settings)
    assert [turn(wire.LISTEN, 2, settings) for _ in range(2)] == [b"\2" + WORD] * 2


@pytest.mark.parametrize("complaint", FAULTS)
def test_a_driver_that_breaks_a_rule_of_the_radio_is_a_fault(complaint):
    radio = Node(mistake=complaint, power_dbm=-30).radio
    with pytest.raises(BoardFaultError, match=complaint):
        radio.send(WORD), radio.listen(), radio.rest()


@pytest.mark.parametrize("mistake", DEAF)
def test_a_driver_that_is_set_up_wrongly_hears_nothing(mistake):
    assert passed(Node(), Node(mistake=mistake)) == b""


def test_a_driver_that_reads_the_buffer_before_it_is_given_back_reads_no_packet():
    assert passed(Node(), Node(mistake="reads the buffer early")) not in (WORD, b"")


@pytest.mark.parametrize("mistake", IDLE)
def test_a_radio_that_did_not_run_is_a_failure_and_no_miss(mistake):
    with pytest.raises(LinkError, match=r"the radio of the microbit on .* failed"):
        passed(Node(mistake=mistake), Node(mistake=mistake))


def test_the_image_with_the_mistakes_works_while_none_is_chosen():
    assert passed(Node(mistake="none"), Node(mistake="none")) == WORD


def test_the_turns_take_any_request_without_a_memory_error(needs, tmp_path):
    needs("gcc")
    write_sources(tmp_path, sources_for())
    strict = ["-std=c99", "-Wall", "-Wextra", "-Wpedantic", "-Wconversion", "-Werror", "-O1", "-I."]
    sanitizers = ["-fsanitize=address,undefined", "-fno-sanitize-recover=all"]
    sources = ["twr_turns.c", "twr_sync.c", Path(__file__).with_name("random_turns.c")]
    subprocess.run(["gcc", *strict, *sanitizers, "-DTWR_BOARD_RADIO=1", *sources], cwd=tmp_path, check=True)
    counts = subprocess.check_output([tmp_path / "a.out"], env={"ASAN_OPTIONS": "detect_leaks=0"}).split()
    seen = {outcome.name for outcome, count in zip(wire.Outcome, counts, strict=False) if int(count) > 100}
    assert seen == {"DONE", "BAD_LENGTH", "BAD_VALUE", "RADIO_FAILED"}
