"""Decodes and transmissions per exchange in closed form: the paper's approximations, and ours.

Both take a word as lost exactly if it has more than t raw errors. `always_sends` is TW-1bSF; TW-SDF's
relay sends only if it decoded both words.
"""

from typing import NamedTuple

from reference.analysis.link import Amplitudes, beyond_t
from reference.codes.code import Code


class EnergyFormulas(NamedTuple):
    decodes: float  # at the destination: the direct word; if that fails the relayed word; then their sum
    paper_decodes: float  # omits the frames that the relayed word saves, so it can fall below 1
    sends: float  # of a relay that is not told whether it is needed
    sends_on_request: float  # of a relay that waits for a direct word to fail
    paper_sends_on_request: float  # counts a double failure twice


def per_exchange(code: Code, links: Amplitudes, *, always_sends: bool) -> EnergyFormulas:
    direct, first, second, downlink = (beyond_t(code, amplitude) for amplitude in links)
    relay_decodes = (1 - first) * (1 - second)
    sends = 1.0 if always_sends else relay_decodes
    case_1, cases_2_and_3 = direct * relay_decodes * downlink, direct * (1 - relay_decodes)
    return EnergyFormulas(
        decodes=1 + direct * (2 * sends - relay_decodes * (1 - downlink)),
        paper_decodes=1 - direct + 3 * case_1 + (3 if always_sends else 1) * cases_2_and_3,
        sends=sends,
        sends_on_request=direct * (2 - direct) * sends,
        paper_sends_on_request=2 * direct * sends,
    )
