"""Decodes and transmissions per exchange in closed form: the paper's approximations, and ours.

Both take a word as lost exactly if it has more than t raw errors. `always_sends` is TW-1bSF; TW-SDF's
relay sends only if it decoded both words.
"""

from reference.analysis.link import Amplitudes, beyond_t
from reference.codes.code import Code


def paper_decodes(code: Code, links: Amplitudes, *, always_sends: bool) -> float:
    """At the destination. It omits the frames that the relayed word saves, so it can fall below 1."""
    direct, relay_decodes, downlink = _chances(code, links)
    case_1, cases_2_and_3 = direct * relay_decodes * downlink, direct * (1 - relay_decodes)
    return 1 - direct + 3 * case_1 + (3 if always_sends else 1) * cases_2_and_3


def expected_decodes(code: Code, links: Amplitudes, *, always_sends: bool) -> float:
    """At the destination: the direct word; the relayed word if that fails; their combination if both do."""
    direct, relay_decodes, downlink = _chances(code, links)
    relayed_is_right = relay_decodes * (1 - downlink)
    return 1 + direct * (2 * sends(code, links, always_sends=always_sends) - relayed_is_right)


def sends(code: Code, links: Amplitudes, *, always_sends: bool) -> float:
    """Transmissions of a relay that is not told whether it is needed."""
    return 1.0 if always_sends else _chances(code, links)[1]


def paper_sends_on_request(code: Code, links: Amplitudes, *, always_sends: bool) -> float:
    """Transmissions of a relay that waits for a direct word to fail. It counts a double failure twice."""
    return 2 * beyond_t(code, links.direct) * sends(code, links, always_sends=always_sends)


def expected_sends_on_request(code: Code, links: Amplitudes, *, always_sends: bool) -> float:
    direct = beyond_t(code, links.direct)
    return direct * (2 - direct) * sends(code, links, always_sends=always_sends)


def _chances(code: Code, links: Amplitudes) -> tuple[float, float, float]:
    """That the direct word fails, that the relay decodes both words, and that the downlink fails."""
    direct, first, second, downlink = (beyond_t(code, amplitude) for amplitude in links)
    return direct, (1 - first) * (1 - second), downlink
