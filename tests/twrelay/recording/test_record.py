"""`record` as a user runs it: on emulated boards, and on boards behind pseudo-terminals that fail."""

import csv
import json
import math
import shlex
from collections import Counter
from contextlib import ExitStack, contextmanager
from itertools import permutations

import numpy as np
import pytest
from scipy.stats import binomtest, pearsonr

import twrelay
from hwlink.boards import BOARDS
from hwlink.emulator.medium import Medium
from hwlink.toolchain.build import build_image
from hwlink.wire import link
from tests.support.board_bench import MICROBIT, cable_to, cleanly, image_for, sources_for
from tests.support.radio_mistakes import image_with

TWO = "emu://microbit,emu://microbit"
THREE = ",".join(f"emu://{name}" for name in BOARDS)


@pytest.fixture(autouse=True)
def in_a_folder_of_its_own(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def rows_of(path="site/link.csv"):
    with open(path, newline="") as file:  # noqa: PTH123
        return list(csv.DictReader(file))


def whole_rounds(nodes=("s1", "s2")):
    """How many the log holds. It must hold nothing else, and must open."""
    rows, links = rows_of(), sorted(permutations(nodes, 2))
    rounds = len(rows) // len(links)
    found = sorted((int(row["round"]), row["from"], row["to"]) for row in rows)
    assert found == [(number, *pair) for number in range(rounds) for pair in links]
    assert all(len(row["sent"]) == 64 and len(row["received"]) in (0, 64) for row in rows)
    replay = twrelay.simulate(radio="nrf51", protocol="direct", link_log="site/link.csv", frames=10)
    assert replay.link_logs[0].packets == rounds
    return rounds


def wrong_bits(row):
    return (int(row["sent"], 16) ^ int(row["received"], 16)).bit_count()


@pytest.mark.parametrize("boards", [2, 3, 6])
def test_the_log_has_every_link_and_the_printed_command_replays_it(cli, boards):
    ports = ",".join((THREE.split(",") * 2)[:boards])
    flags = "--code", "bch:63,39", "--check", "crc16", "--esn0", 20, "--power", -20, "--channel", 7
    run = cli("record", "--port", ports, "--radio", "nrf52", "--rounds", 3, "--out", "site", *flags)
    assert (run.status, "Not used" in run.err) == (0, False)
    assert whole_rounds(("s1", "s2", "r1", "r2", "r3", "r4")[:boards]) == 3
    assert all(row["received"] == row["sent"] for row in rows_of())
    assert len({row["sent"] for row in rows_of()}) == 3 * boards
    assert run.out.count("100.0%") == boards * (boards - 1) and "emulated" in run.out
    command = shlex.split(run.out.splitlines()[-1])
    assert "bch:63,39" in command and ("--relays" in command) == (boards > 3)
    replay = cli(*command[1:], "--frames", 100, "--json")
    assert [point["errors"] for point in replay.json["points"]] == [0] * (1 if boards == 2 else 3)


def test_the_function_gives_what_the_command_prints_and_reports_its_progress(cli):
    shares = []
    result = twrelay.record(
        port=TWO.split(","), rounds=4, out="a", progress=lambda _, done: shares.append(done)
    )
    assert shares[-4:] == [0.25, 0.5, 0.75, 1]
    printed = cli("record", "--port", TWO, "--rounds", 4, "--out", "b", "--json").out
    assert printed.replace("b/link", "a/link") == json.dumps(result.as_dict()) + "\n"
    assert rows_of("a/link.csv") == rows_of("b/link.csv")


def test_each_link_has_the_bit_errors_of_its_own_gain():
    gains = {"h": 0.9, "h1": 1.0, "h2": 1.15, "relay_power": 0.8}
    twrelay.record(port=THREE, esn0=8.5, rounds=40, out="site", **gains)
    powers = {"s1s2": 0.81, "s2s1": 0.81, "s1r1": 1, "r1s1": 0.8, "s2r1": 1.15**2, "r1s2": 0.8 * 1.15**2}
    for pair, power in powers.items():
        heard = [wrong_bits(row) for row in rows_of() if row["from"] + row["to"] == pair and row["received"]]
        non_coherent_fsk = math.exp(-power * 10**0.85 / 2) / 2
        assert binomtest(sum(heard), 256 * len(heard), non_coherent_fsk).pvalue > 1e-3, pair


def test_both_directions_of_a_link_fade_together_and_other_links_apart():
    twrelay.record(port=THREE, esn0=9, fading="rayleigh", rounds=60, out="site")

    def damage(pair):
        rows = [row for row in rows_of() if row["from"] + row["to"] == pair]
        return [wrong_bits(row) if row["received"] else 64 for row in rows]

    assert pearsonr(damage("s1r1"), damage("r1s1")).statistic > 0.7
    assert abs(pearsonr(damage("s1r1"), damage("s2r1")).statistic) < 0.4


@pytest.mark.slow
@pytest.mark.parametrize(
    "channel",
    [{"esn0": 7}, {"esn0": 8, "sync_repeats": 1}, {"esn0": 12, "fading": "rayleigh", "h": 0.7, "h2": 1.3}],
    ids=str,
)
def test_the_replay_of_600_rounds_agrees_with_the_model_of_the_medium(channel):
    log = twrelay.record(port=THREE, radio="nrf51", rounds=600, out="site", **channel).file
    node = {"radio": "nrf51", "erasures": 16, "protocol": "direct,sdf,hybrid", "frames": 30_000, "jobs": 1}
    model = twrelay.simulate(**node, **channel, sampler="plain").points
    for modelled, replayed in zip(model, twrelay.simulate(**node, link_log=log).points, strict=True):
        assert replayed.ci_low <= modelled.ci_high and modelled.ci_low <= replayed.ci_high


def test_a_log_in_which_nothing_was_heard_says_so(cli):
    run = cli("record", "--port", TWO, "--rounds", 2, "--h", 0, "--out", "site")
    assert run.status == 0 and "No board heard any packet" in run.out


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--port", "emu://microbit"], "2 to 6 boards"),
        (["--port", ",".join([TWO] * 4)], "2 to 6 boards"),
        (["--port", "auto,auto"], "twrelay ports"),
        (["--port", "ttyA,./ttyA"], "names a board twice"),
        (["--radio", "cc1101"], "link_test"),
        (["--rounds", 0], "--rounds must be a whole number"),
        (["--channel", 81], "--channel must be a whole number from 2 to 80"),
        (["--power", 8], "nRF51822 has -30, -20, -16, -12, -8, -4, 0, 4 dBm"),
        (["--power", -30, "--port", THREE], "microbit-v2 on emu://microbit-v2 has no --power -30"),
        (["--power", 0.5], "--power must be a whole number"),
        (["--sync-bits", 40], "--sync-bits 24 or 32"),
        (["--sync-repeats", 58], "lower --sync-repeats"),
        (["--esn0", "7,8"], "one SNR"),
        (["--link-log", "old.csv"], "leave out --link-log"),
    ],
    ids=str,
)
def test_bad_input_gets_one_message_and_leaves_nothing(cli, tmp_path, flags, message):
    run = cli("record", "--port", TWO, "--out", "site", *flags)
    assert (run.status, run.out, run.err.count("\n")) == (2, "", 1) and message in run.err
    assert not list(tmp_path.iterdir())


def test_a_log_is_never_overwritten(cli, tmp_path):
    log = tmp_path / "link.csv"

    def another_recording_starts(*_):
        log.write_text("theirs")

    with pytest.raises(twrelay.InputError, match="never overwrites"):
        twrelay.record(port=TWO, rounds=1, out=tmp_path, progress=another_recording_starts)
    run = cli("record", "--port", TWO, "--out", tmp_path)
    assert (run.status, log.read_text()) == (2, "theirs") and "never overwrites" in run.err


def test_an_image_without_the_driver_gets_the_command_that_mends_it(cli, tmp_path):
    files = {name: text for name, text in sources_for().items() if name != "nrf_radio.c"}
    (tmp_path / "old.bin").write_bytes(build_image(MICROBIT, files).flash)
    run = cli("record", "--port", "emu://microbit,emu://microbit?image=old.bin", "--out", "site")
    assert run.status == 2 and "reflash" in run.err and "old.bin" in run.err
    assert cli(*shlex.split(run.err.splitlines()[-1])[1:]).status == 0
    [image] = tmp_path.glob("firmware/*.hex")
    assert (
        twrelay.record(port=f"emu://microbit,emu://microbit?image={image}", rounds=1, out="site").rounds == 1
    )


def test_ctrl_c_in_mid_round_leaves_whole_rounds(cli, monkeypatch):
    requests, request = Counter(), link.SerialLink.request

    def interrupted(*arguments):
        requests["all"] += 1
        if requests["all"] == 2 + 3 * 6 + 4:  # the hellos, three rounds, and most of the fourth
            raise KeyboardInterrupt
        return request(*arguments)

    monkeypatch.setattr(link.SerialLink, "request", interrupted)
    run = cli("record", "--port", TWO, "--out", "site")
    assert run.status == 130 and "whole rounds so far: 3" in run.err
    assert whole_rounds() == 3


@pytest.mark.parametrize(("room", "rounds"), [(1000, 3), (100, 0)])
def test_a_full_disk_leaves_whole_rounds_or_no_file(tmp_path, room, rounds):
    resource = pytest.importorskip("resource")
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)

    def fill_the_disk(label, _):
        resource.setrlimit(resource.RLIMIT_FSIZE, (room, limits[1]))

    image_for()  # so that no compiler meets the limit
    try:
        with pytest.raises(twrelay.InputError, match=r"cannot write site.link\.csv"):
            twrelay.record(port=TWO, esn0=20, out="site", progress=fill_the_disk)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert whole_rounds() == rounds if rounds else not (tmp_path / "site/link.csv").exists()


@contextmanager
def boards_on_cables(second_carries=cleanly, second_image=None):
    """The ports of two boards on a medium without errors."""
    with ExitStack() as cables:
        first = cables.enter_context(cable_to(image_for()))
        second = cables.enter_context(cable_to(second_image or image_for(), second_carries))
        Medium([first.board.machine, second.board.machine], np.random.default_rng(0))
        yield f"{first.device},{second.device}"


def unplug(cable):
    cable.unplugged.set()


def reset(cable):
    cable.board.send_break(0)


@pytest.mark.parametrize("turn", range(3))
@pytest.mark.parametrize(("failure", "message"), [(unplug, "unplugged"), (reset, "was reset")])
def test_a_board_that_fails_in_any_turn_is_never_logged_as_a_miss(cli, failure, message, turn):
    frames = {}  # a busy machine may have the host repeat one

    def carry(cable, _, frame):
        if frame not in frames and len(frames) == 1 + 2 * 3 + turn:  # the hello, and two rounds
            failure(cable)
        frames[frame] = None
        if not cable.unplugged.is_set():
            cleanly(cable, _, frame)

    with boards_on_cables(carry) as ports:
        run = cli("record", "--port", ports, "--out", "site")
    assert run.status == 3 and message in run.err and ports.split(",")[1] in run.err
    assert whole_rounds() == 2 and all(row["received"] == row["sent"] for row in rows_of())


def test_lost_serial_replies_cost_no_packet(cli):
    def lose_every_third_reply(cable, number, frame):
        reply = cable.ask(frame)
        cable.send(reply if number % 3 else b"")

    with boards_on_cables(lose_every_third_reply) as ports:
        run = cli("record", "--port", ports, "--rounds", 3, "--esn0", 0, "--out", "site")
    assert run.status == 0 and "Not used: --esn0" in run.err and "emulated" not in run.out
    assert whole_rounds() == 3 and all(row["received"] == row["sent"] for row in rows_of())


def test_a_radio_that_does_not_start_leaves_no_log(cli, tmp_path):
    with boards_on_cables(second_image=image_with("has no START")) as ports:
        run = cli("record", "--port", ports, "--out", "site")
    assert run.status == 3 and "failed" in run.err and "no round was recorded" in run.err
    assert not (tmp_path / "site/link.csv").exists()


def test_emulated_and_real_boards_are_not_mixed(cli):
    with cable_to(image_for()) as cable:
        run = cli("record", "--port", f"{cable.device},emu://microbit", "--out", "site")
    assert run.status == 2 and "cannot hear each other" in run.err
