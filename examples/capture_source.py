"""Simulates the example captures in this folder. None of them was recorded from hardware.

Run `python examples/capture_source.py [FOLDER]` to write them again. It needs numpy and twrelay's public
API alone, and also shows how each kind of frame is laid out.
"""

import sys
import zlib
from pathlib import Path

import numpy as np

import twrelay

HERE = Path(__file__).parent
# As in capture.toml.
CODE = twrelay.Code.parse("bch:31,21")
EBN0_DB = 1.5
ADC_STEP = 4.0 / 128

EXCHANGES, SEED = 12, 2  # this seed shows every status and every case


def main(folder):
    rng = np.random.default_rng(SEED)
    amplitude = np.sqrt(CODE.k / CODE.n * 10 ** (EBN0_DB / 10))

    def receive(messages):
        """The ADC codes of one link: bit 0 is positive, and the noise has variance 1/2."""
        symbols = 1.0 - 2.0 * CODE.encode(messages)
        values = amplitude * symbols + rng.normal(0, np.sqrt(0.5), symbols.shape)
        return np.clip(np.floor(values / ADC_STEP), -128, 127).astype(np.int8)

    source, own = rng.integers(0, 2, (2, EXCHANGES, CODE.k), np.uint8)
    direct, first, second = receive(source), receive(source), receive(own)
    at_relay = CODE.decode(first < 0).message, CODE.decode(second < 0).message
    indicator = ((at_relay[0] == source) & (at_relay[1] == own)).all(axis=1)
    forwarded = at_relay[0] ^ at_relay[1]
    relayed = receive(forwarded)

    headers = {
        "source_crc": crcs(source),
        "relay_crc": crcs(forwarded),
        "indicator": indicator.astype(int),
        "own_message": [f"0x{np.packbits(message).tobytes().hex()}" for message in own],
    }
    write_csv(folder / "capture.csv", headers | columns("direct", direct) | columns("relayed", relayed))
    (folder / "capture_relay.i8").write_bytes(np.hstack([first, second]).tobytes())
    write_csv(folder / "capture_relay_headers.csv", {"first_crc": crcs(source), "second_crc": crcs(own)})
    lines = ["// Simulated: the direct words of capture.csv", *(word.tobytes().hex(" ") for word in direct)]
    (folder / "capture_words.hex").write_text("\n".join(lines) + "\n", newline="\n")
    write_packets(folder, rng)


def write_packets(folder, rng):
    """What the destination's radio hears of each exchange, as I/Q: the direct word, then the relayed one."""
    node = twrelay.FixedNode(code="bch:63,51", framing="packet", protocol="hybrid", chase=4)

    def heard(bits):
        return 1.2 * (1.0 - 2.0 * bits) + rng.normal(0, np.sqrt(0.5), bits.shape)

    theirs, mine = rng.integers(0, 2, (2, EXCHANGES, node.payload_bits), np.uint8)
    tags = 0x100 + np.arange(EXCHANGES), 0x200 + np.arange(EXCHANGES)  # the sender, then a sequence number
    first, second = node.packet_encode(theirs, tags[0]), node.packet_encode(mine, tags[1])
    relayed = node.packet_relay(node.adc(heard(first)), node.adc(heard(second)), *tags).codeword
    in_phase = np.hstack([heard(first), heard(relayed)])
    pairs = in_phase + 1j * rng.normal(0, np.sqrt(0.5), in_phase.shape)
    pairs.astype("<c8").tofile(folder / "capture_packets.cfile")
    own = [f"0x{np.packbits(payload).tobytes().hex()}" for payload in mine]
    write_csv(folder / "capture_tags.csv", {"source_tag": tags[0], "own_tag": tags[1], "own_payload": own})
    # The same words from a radio that gives only bits, as a serial monitor shows them.
    packets = np.packbits(in_phase.reshape(-1, first.shape[1]) < 0, axis=1)
    lines = [f"09:41:{i:02}.250 -> {packet.tobytes().hex(' ')} RSSI -88" for i, packet in enumerate(packets)]
    (folder / "capture_radio.log").write_text("\n".join(["Simulated radio", *lines]) + "\n", newline="\n")


def crcs(messages):
    return [f"0x{zlib.crc32(np.packbits(message).tobytes()):08x}" for message in messages]


def columns(word, samples):
    return {f"{word}_{index}": column for index, column in enumerate(samples.T)}


def write_csv(path, table):
    rows = [table, *zip(*table.values(), strict=True)]
    lines = ["# Simulated by capture_source.py", *(",".join(map(str, row)) for row in rows)]
    path.write_text("\n".join(lines) + "\n", newline="\n")


if __name__ == "__main__":
    main(Path(sys.argv[1]) if len(sys.argv) > 1 else HERE)
