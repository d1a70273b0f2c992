"""Both frame parsers, and the server behind the C one, on hostile bytes."""

import random
import struct
import zlib

import pytest
from hypothesis import given
from hypothesis import strategies as st

from hwlink.wire import messages as wire
from hwlink.wire.frames import MAX_CONTENT_BYTES, FrameParser, frame_of
from hwlink.wire.records import operations_of
from hwlink.wire.traces import steps_in
from reference.errors import LinkError
from tests.support.board_bench import LARGE, NEWEST, OTHER, ImagePort, image_for, profile_for, server_on_host

BLOCK_EDGES = (3, 249, 250, 251, 253, 254, 255, 256, MAX_CONTENT_BYTES)


def hello(sequence):
    return frame_of(struct.pack("<BH", wire.HELLO, sequence))


def garbage(rng):
    content = bytes([rng.randrange(0x30)]) + rng.randbytes(rng.choice([0, 1, 2, 30, 250, 479]))
    frame = bytearray(frame_of(content))
    at = rng.randrange(1, len(frame) - 1)
    return rng.choice(
        [
            rng.randbytes(rng.randrange(1200)),
            bytes([rng.choice([0, 1, 0xFE, 0xFF])]) * rng.randrange(1200),
            frame[:at],
            frame[at:],
            frame[:at] + frame[at + 1 :],
            frame[:at] + bytes([frame[at] ^ 1 << rng.randrange(8)]) + frame[at + 1 :],
            frame_of(b"\x00" + rng.randbytes(MAX_CONTENT_BYTES + rng.randrange(3))),  # sound, but too long
            frame_of(b""),
            b"<DAPLink:Overflow>\n",
        ]
    )


def replies_in(sent):
    parser = FrameParser()
    replies = [wire.reply_in(content) for content in parser.feed(sent)]
    assert parser.damaged == 0
    return replies


@given(st.binary(max_size=1500), st.binary(min_size=1, max_size=MAX_CONTENT_BYTES), st.integers(1, 600))
def test_the_host_finds_the_frame_after_any_bytes_however_they_are_cut(noise, content, piece):
    stream, parser = noise + frame_of(content), FrameParser()
    found = [each for at in range(0, len(stream), piece) for each in parser.feed(stream[at : at + piece])]
    assert found[-1] == content


def test_the_host_takes_no_frame_with_a_flipped_lost_or_repeated_byte():
    frame = frame_of(bytes(range(40)) * 2)
    for at in range(1, len(frame) - 1):
        changes = [b"", frame[at : at + 1] * 2, *(bytes([frame[at] ^ 1 << bit]) for bit in range(8))]
        for change in changes:
            assert FrameParser().feed(frame[:at] + change + frame[at + 1 :]) == []


def test_the_host_keeps_little_of_endless_noise_and_takes_no_frame_from_its_start():
    parser, longest = FrameParser(), frame_of(b"\x01" * MAX_CONTENT_BYTES)
    for data in [longest[:-1], *[b"\x01" * 1000] * 100]:
        assert parser.feed(data) == []
    assert len(parser._unfinished) < 512
    assert parser.feed(longest) == [b"\x01" * MAX_CONTENT_BYTES]


def test_the_longest_frame_leaves_daplink_room_for_its_overflow_text():
    assert len(frame_of(b"\x01" * MAX_CONTENT_BYTES)) <= 512 - len("<DAPLink:Overflow>\n")


@given(st.binary(max_size=80))
def test_any_hello_or_trace_is_read_or_refused(body):
    for read in (steps_in, lambda body: wire.hello_in(wire.Reply(0, 0, 0, True, 0, b"\x01" + body))):
        try:
            read(body)
        except LinkError as error:
            assert "malformed" in str(error)


@pytest.fixture(scope="module", params=[OTHER, LARGE, OTHER | NEWEST], ids=["small", "large", "packet"])
def server(request, tmp_path_factory):
    converse = server_on_host(tmp_path_factory.mktemp("server"), **request.param)
    return converse, operations_of(profile_for(**request.param))


def check_garbage(converse, seed, rounds):
    rng = random.Random(seed)
    heard = b"".join(garbage(rng) + hello(sequence) for sequence in range(rounds))
    requests = [each for each in FrameParser().feed(heard) if len(each) >= 3 and each[0] < 0x80]
    answered = [(reply.kind, reply.sequence) for reply in replies_in(converse(heard))]
    assert answered == [struct.unpack_from("<BH", content) for content in requests]
    assert {(wire.HELLO, sequence) for sequence in range(rounds)} <= set(answered)


def test_the_c_parser_takes_the_frames_that_the_host_takes_and_answers_after_any_garbage(server):
    check_garbage(server[0], seed=1, rounds=5000)


@pytest.mark.slow
def test_the_c_parser_at_length(server):
    for seed in range(2, 12):
        check_garbage(server[0], seed, rounds=50_000)


def random_requests(rng, operations):
    """Sound frames with hostile content. Small bytes pass the server's range checks and reach the core."""
    operation = rng.choice(list(operations.values()))
    kind = rng.choice([operation.kind, operation.trace_kind or operation.kind])
    record = bytes(rng.choices(rng.choice([range(256), range(4), [0, 255]]), k=operation.request.itemsize))
    record = rng.choice([record, bytes(rng.choices(range(5), k=3)) + record[3:]])
    for offset in range(0, len(record), 400):
        yield wire.LOAD, struct.pack("<H", offset) + record[offset : offset + 400]
    yield wire.RUN_LOADED, struct.pack("<BII", kind, zlib.crc32(record), rng.choice([0, 5, 472, 2**32 - 1]))
    yield kind, (record * rng.randrange(200))[: rng.choice([477, 477 // len(record) * len(record)])]
    yield rng.randrange(0x80), rng.randbytes(rng.choice([0, 1, 2, 9, 477]))
    yield wire.LOAD, rng.randbytes(rng.randrange(478))


def test_the_server_answers_any_sound_frame_without_a_memory_error(server):
    converse, operations = server
    rng = random.Random(2)
    requests = [request for _ in range(150) for request in random_requests(rng, operations)]
    frames = [
        frame_of(struct.pack("<BH", kind, number) + body) for number, (kind, body) in enumerate(requests)
    ]
    replies = replies_in(converse(b"".join(frames)))
    assert [reply.sequence for reply in replies] == list(range(len(requests)))
    unreached = {wire.Outcome.NOT_LOADED, wire.Outcome.RADIO_FAILED}
    assert {reply.outcome for reply in replies} >= set(wire.Outcome) - unreached


def test_the_server_parses_contents_at_the_edges_of_cobs_blocks(server):
    contents = [b"\x7f\x01\x01".ljust(size, fill) for size in BLOCK_EDGES for fill in (b"\0", b"\1")]
    assert len(replies_in(server[0](b"".join(map(frame_of, contents))))) == len(contents)


def test_the_server_ignores_the_echo_of_its_own_reply(server):
    assert server[0](server[0](hello(1))) == b""


def test_the_emulated_board_answers_the_frame_that_follows_garbage_with_no_pause():
    rng, board = random.Random(3), ImagePort(image_for())
    for sequence in range(200):
        # A byte at the end keeps a frame that has only lost its last zero from being a request.
        board.write(garbage(rng).rstrip(b"\0") + b"\x55" + hello(sequence))
        assert [reply.sequence for reply in replies_in(board.read(board.in_waiting))] == [sequence]
    assert board.machine._state["overruns"] == 0
