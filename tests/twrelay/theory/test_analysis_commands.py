import pytest

import twrelay


def test_code_json(cli):
    found = cli("code", "--code", "802.15.6", "--weights", "--spf", "--json").json
    assert [found[key] for key in ("n", "k", "t", "generator", "field_polynomial")] == [63, 51, 2, 0x1539, 67]
    assert (found["weights"]["5"], found["spf"]["0"], found["minimum_distance"]) == (1890, 149, 5)
    assert sum(found["weights"].values()) == 2**51


def test_code_shows_field_generator_and_bit_order(cli):
    text = cli("code", "--field-polynomial", "0x83").out
    assert "0x83 = x^7 + x + 1" in text and "0x547D = x^14 + x^12" in text and "message first" in text
    assert "shortened from (255,207)" in cli("code", "--code", "bch:250,202").out


def test_a_large_code_gets_marked_estimates_and_no_weights(cli):
    words = "code", "--code", "bch:1023,513", "--weights", "--spf"
    finished = cli(*words, "--json")
    found = finished.json
    assert finished.status == 0 and "out of reach" in finished.err.splitlines()[0]
    assert found["weights"] is None and found["spf_exact"] is False
    assert all(
        low <= found["spf"][k] <= high and low < high for k, (low, high) in found["spf_intervals"].items()
    )
    assert "(estimates)" in cli(*words).out

    finished = cli("bounds", "--code", "bch:1023,513", "--ebn0", "-50,6")
    assert finished.status == 0 and "still a bound" in finished.err and "estimate" in finished.out


def test_bounds_json_and_text(cli):
    points = cli("bounds", "--ebn0", "5,6", "--json").json["points"]
    assert [(point["ebn0_db"], point["protocol"]) for point in points][1:3] == [(5, "1bsf"), (6, "sdf")]
    assert points[1]["upper_bound"] == pytest.approx(6.195101639e-03) and points[1]["asymptote"] > 0
    text = cli("bounds", "--ebn0", "5", "--protocol", "direct,1bsf").out
    assert "6.195e-03" in text and "1428.3" in text and "1425.2" in text


@pytest.mark.parametrize(
    ("flags", "reason"),
    [
        ("--fading rayleigh", "fading"),
        ("--retries 1", "retries"),
        ("--protocol sdf,df", "not df"),
        ("--protocol softnc", "not softnc"),
        ("--reliability mean-llr", "mean-llr"),
        ("--one-way", "two-way"),
        ("--check crc8", "crc8"),
        ("--check crc16", "crc16"),
    ],
)
@pytest.mark.parametrize("command", [["bounds"], ["simulate", "--bounds"]], ids=" ".join)
def test_bounds_are_refused_outside_their_assumptions(cli, command, flags, reason):
    finished = cli(*command, *flags.split(), "--json")
    assert (finished.status, finished.out) == (2, "")
    assert reason in finished.err and len(finished.err.splitlines()) == 1


def test_bounds_ignore_what_cannot_change_them(tmp_path):
    plain = twrelay.bounds(code="hamming:15,11", protocol="sdf").points
    unread = {"retries": 2, "reliability": "mean-llr", "frames": 10, "out": tmp_path / "run"}
    assert twrelay.bounds(code="hamming:15,11", protocol="sdf", check="crc16", **unread).points == plain
    assert not (tmp_path / "run").exists()


def test_bounds_that_would_take_minutes_are_refused(cli):
    finished = cli("bounds", "--code", "bch:1023,11", "--ebn0", "0:0.02:18")
    assert finished.status == 2 and "use at most" in finished.err


@pytest.mark.parametrize(
    ("flags", "cause"),
    [("--protocol hybrid", "not hybrid"), ("--framing packet", "free header"), ("--chase 1", "--chase 0")],
)
def test_bounds_refuses_what_it_has_no_bound_for(cli, flags, cause):
    run = cli("bounds", *flags.split())
    assert run.status == 2
    assert cause in run.err


def test_payload_bytes_gives_the_shortest_code_for_each_t(cli):
    """By hand: 112 bits with the CRC, and m parity bits an error, where the word fits 2^m - 1."""
    codes = cli("code", "--payload-bytes", 10, "--json").json["payload_codes"]
    sizes = [(1, 119, 15), (2, 126, 16), (3, 136, 17), (4, 144, 18), (5, 152, 19)]
    assert [(code["t"], code["n"], code["air_bytes"]) for code in codes] == sizes
    assert all(twrelay.Code.parse(code["code"]).t == code["t"] and code["k"] == 112 for code in codes)
    assert "bch:29,24" in cli("code", "--payload-bytes", 1, "--check", "crc16").out
    assert "from 1 to 122" in cli("code", "--payload-bytes", 123).err


def test_code_and_export_print_the_odds_of_accepting_noise(cli, tmp_path):
    odds = 2**16 * (1 + 111 + 111 * 110 / 2) / 2**46
    assert cli("code", "--erasures", 16, "--json").json["noise_odds"] == pytest.approx(odds, rel=1e-3)
    # 2^4 × 1,771 patterns of 2^44, and the CRC's own 2^-32.
    flags = ("--framing", "packet", "--adc-bits", 1, "--erasures", 4, "--code", "bch:63,51")
    exported = cli("firmware", "export", *flags, "--out", tmp_path)
    assert "1.8e-09" in exported.out and not exported.err
    assert "1.8e-09" in cli("code", *flags).out
