"""`record` as a function."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, contextmanager
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, Unpack

import numpy as np

from hwlink.radios import body_bytes, radio_named
from hwlink.recording.log_file import LogFile, refuse_existing
from hwlink.recording.radio_client import HIGHEST_CHANNEL, LOWEST_CHANNEL, RadioSettings
from hwlink.recording.rounds import play_round
from reference.arrays import packed_size
from reference.channel.logged import MOST_ROUNDS
from reference.errors import InputError, LinkError
from reference.progress import Progress, no_progress
from twrelay.experiments.parts import channel_of
from twrelay.files.writing import command_line, make_folder
from twrelay.logs.reader import read_log
from twrelay.recording.boards import connected_radios, ports_by_node
from twrelay.recording.results import RecordedNode, Recording
from twrelay.settings import values
from twrelay.settings.keywords import Number, Settings
from twrelay.settings.resolve import ScenarioSource, merged_settings
from twrelay.settings.scenario import (
    SNR_KEYS,
    Scenario,
    code_of,
    ebn0_points,
    flag_of,
    keys_in,
    most_erasures,
    rate_db,
)
from twrelay.settings.unused import chosen_keys, note_unused

if TYPE_CHECKING:
    from hwlink.emulator.machine import Machine

_RADIOS = ("nrf51", "nrf52")  # the same on the air
_ADDRESS_BITS = (24, 32)
_LEAST_WORD_BYTES = 32  # so that the log serves longer codes too
_EMULATED_ESN0_DB = 8.0
_SUGGESTED_ERASURES = 16
_REPLAYED_KEYS = (*keys_in("code"), "check", "erasures", "protocol")  # the replay's command takes them over
_MEDIUM_KEYS = (*SNR_KEYS, "h", "h1", "h2", "relay_power", "fading", "modulation", "listen_bits")
_NOTHING_HEARD = (
    "No board heard any packet. Try again with the boards side by side: "
    "if they still hear nothing, suspect the radio driver, which has not been on the air."
)


def record(
    scenario: ScenarioSource = None,
    /,
    *,
    rounds: Number = 1000,
    channel: Number = 76,
    progress: Progress = no_progress,
    **settings: Unpack[Settings],
) -> Recording:
    """Record every link of a network on the boards' own radios, into the new file `link.csv` in `out`.

    In each round, each board sends in turn while the others listen. Whatever ends the recording, the log
    holds whole rounds only. The radio driver has run only on emulated boards, which share a simulated medium.

    Args:
        scenario: A `Scenario`, or the path of a scenario file. By default every setting has its default.
        rounds: How many rounds to record.
        channel: The frequency in MHz above 2400, from 2 to 80.
        progress: Called after each round with a label and the share of the work that is done.
        **settings: `out`, and `port` with two to six boards in a comma list: S1, S2, then the relays.
            `power` is one of the chip's, in dBm, and `esn0` is for emulated boards. These and any other
            settings of a `Scenario` win over `scenario`.

    Returns:
        A `Recording`. Its `file` is the log that `simulate` replays, and `links` sums up each link.

    Raises:
        InputError: A setting cannot be used, an image has no radio driver, or the log exists or cannot grow.
        LinkError: A port or a board failed. The message says how many rounds were kept.

    Example:
        >>> result = record(port="emu://microbit,emu://microbit", esn0=15, rounds=3, out="site")
        >>> [link.missed for link in result.links]
        [0, 0]
    """
    given = merged_settings(scenario, settings)
    if isinstance(given.get("port"), list | tuple):
        given["port"] = ",".join(map(str, given["port"]))
    if given.get("link_log"):
        raise InputError("record makes a link log, in --out; leave out --link-log")
    scenario = Scenario(**given | {"radio": given.get("radio") or _RADIOS[0]})
    ports = ports_by_node(scenario.port)
    round_count = _whole_number("rounds", rounds, 1, MOST_ROUNDS)
    radio_settings = _radio_settings(scenario, channel)
    if scenario.out is None:
        raise InputError("record needs --out DIR, the folder for its link.csv")
    path = Path(scenario.out) / "link.csv"
    refuse_existing(path)

    with connected_radios(list(ports.values()), scenario, radio_settings, progress) as boards:
        rng = np.random.default_rng(scenario.seed)
        machines = [board.machine for board in boards if board.machine]
        notes = _unused_notes(scenario, emulated=bool(machines))
        draw_links = _emulated_medium(machines, scenario, rng, notes) if machines else lambda: None
        radios = {node: board.radio for node, board in zip(ports, boards, strict=True)}
        make_folder(scenario.out)
        with _new_log(path) as log:
            while log.rounds < round_count:
                draw_links()
                words = {node: rng.bytes(radio_settings.word_bytes) for node in radios}
                log.add_round(play_round(radios, words))
                progress(f"round {log.rounds:,} of {round_count:,}", log.rounds / round_count)

    summaries = read_log(str(path), code_of(scenario).n).summaries
    if all(link.missed == link.packets for link in summaries):
        notes.append(_NOTHING_HEARD)
    nodes = [RecordedNode(node, board.name, ports[node]) for node, board in zip(ports, boards, strict=True)]
    return Recording(
        file=str(path),
        rounds=round_count,
        nodes=nodes,
        emulated=bool(machines),
        channel=radio_settings.channel,
        power_dbm=radio_settings.power_dbm,
        links=summaries,
        command=_replay_command(scenario, path, relays=len(ports) - 2),
        notes=notes,
    )


def _whole_number(key: str, value: Number, low: int, high: int) -> int:
    try:
        return values.integer(low, high)(value)
    except ValueError as error:
        raise InputError(f"{flag_of(key)} {error}") from None


def _radio_settings(scenario: Scenario, channel: Number) -> RadioSettings:
    if scenario.radio not in _RADIOS:
        raise InputError(
            f"record drives the boards' own radios, so --radio is nrf51 or nrf52; "
            f"record a {scenario.radio} with the Arduino sketch link_test"
        )
    if scenario.sync_bits not in _ADDRESS_BITS or scenario.sync_errors:
        raise InputError(
            "the sync word is the radio's address: use --sync-bits 24 or 32, and no --sync-errors"
        )
    radio = radio_named(scenario.radio)
    word_bytes = max(packed_size(code_of(scenario).n), _LEAST_WORD_BYTES)
    if (needed := body_bytes(scenario.sync_bits, scenario.sync_repeats, word_bytes)) > radio.buffer_bytes:
        raise InputError(
            f"a recorded packet would have {needed} bytes, and the radio takes {radio.buffer_bytes}; "
            "lower --sync-repeats"
        )
    return RadioSettings(
        channel=_whole_number("channel", channel, LOWEST_CHANNEL, HIGHEST_CHANNEL),
        power_dbm=_whole_number("power", scenario.power or 0, -60, 40),  # each board's chip narrows it
        sync_word=radio.sync_word_of(scenario.sync_bits),
        sync_bits=scenario.sync_bits,
        sync_repeats=scenario.sync_repeats,
        word_bytes=word_bytes,
    )


def _unused_notes(scenario: Scenario, *, emulated: bool) -> list[str]:
    medium_keys = () if emulated else _MEDIUM_KEYS
    unused = dict.fromkeys(medium_keys, "only emulated boards have a simulated medium")
    return note_unused("record", scenario, unused=unused, used=_REPLAYED_KEYS)


def _emulated_medium(
    machines: Sequence["Machine"], scenario: Scenario, rng: np.random.Generator, notes: list[str]
) -> Callable[[], None]:
    """Puts the boards on one medium, and returns the function that draws a round's links."""
    from hwlink.emulator.medium import Medium  # real boards need no emulator

    esn0_db = _EMULATED_ESN0_DB
    if set(SNR_KEYS) & set(chosen_keys(scenario)):
        ebn0_db, *others = ebn0_points(scenario)
        if others:
            raise InputError("a recording has one SNR; give --esn0 a single value")
        esn0_db = ebn0_db + rate_db(scenario)
    notes.append(
        f"The boards are emulated, and their medium has an Es/N0 of {esn0_db:z.4g} dB at any --power."
    )
    channel = channel_of(scenario).at(10 ** (esn0_db / 20))
    return partial(Medium(machines, rng, scenario.listen_bits).draw_round, channel, scenario.relay_power)


@contextmanager
def _new_log(path: Path) -> Iterator[LogFile]:
    """Adds to any failure what became of the log."""
    log = LogFile(path)

    def outcome() -> str:
        if not log.rounds:
            return "no round was recorded"
        return f"{path} keeps the whole rounds so far: {log.rounds:,}"

    try:
        with closing(log):
            yield log
    except KeyboardInterrupt as interruption:
        interruption.add_note(outcome())
        raise
    except InputError as error:
        raise InputError(f"{error}; {outcome()}") from None
    except LinkError as error:
        raise LinkError(f"{error}; {outcome()}") from None


def _replay_command(scenario: Scenario, path: Path, relays: int) -> str:
    code = code_of(scenario)
    erasures = min(_SUGGESTED_ERASURES, most_erasures(code.n, code.k, scenario.check))
    settings: dict[str, Any] = {"framing": "packet", "adc_bits": 1, "erasures": erasures}
    settings |= {key: getattr(scenario, key) for key in chosen_keys(scenario) if key in _REPLAYED_KEYS}
    if relays == 0:
        settings["protocol"] = ("direct",)
    if relays > 1:
        settings["relays"] = relays
    words = ["twrelay", "simulate"]
    for key, value in settings.items():
        words += [flag_of(key), ",".join(value) if isinstance(value, tuple) else value]
    return command_line([*words, "--link-log", path])
