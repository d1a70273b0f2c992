"""One round on the air: each board sends in turn, while the others listen."""

from collections.abc import Mapping

from hwlink.recording.log_file import LoggedPacket
from hwlink.recording.radio_client import RadioClient


def play_round(radios: Mapping[str, RadioClient], words: Mapping[str, bytes]) -> list[LoggedPacket]:
    """A packet for every link. `radios` and their `words` are by node. A board that fails raises."""
    packets = []
    last_sender = None
    for sender in [*radios, None]:
        # Starting a turn also brings back what each board heard in the one before.
        if sender is None:
            heard = {node: radio.rest() for node, radio in radios.items()}
        else:
            heard = {node: radio.listen() for node, radio in radios.items() if node != sender}
            heard[sender] = radios[sender].send(words[sender])
        if last_sender is not None:
            for node in radios:
                if (received := heard[node]) is not None:
                    packets.append(LoggedPacket(last_sender, node, words[last_sender], received))
        last_sender = sender
    return packets
