"""How often a wrong word passes its check, in the frames that the rare sampler leaves out."""

import math
from dataclasses import replace

from reference.arrays import packed_size
from reference.channel.draws import Channel, Condition
from reference.channel.links import Link
from reference.codes.crc import search_odds
from reference.node.protocols import Protocol
from twrelay.settings.scenario import Scenario, code_of, noise_odds, payload_bits_of, protocols_of

# For each Hamming distance, the most data bits at which CRC-32 has it. From Koopman's CRC Polynomial Zoo.
_CRC32_DATA_BITS = {5: 2974, 6: 268, 7: 171, 8: 91, 9: 57, 10: 34, 11: 21, 12: 12, 15: 10}
_RAREST_SAMPLED = 1e-5  # just under the odds of CRC-16


def sampled_odds(scenario: Scenario) -> float:
    """The odds that a wrong word passes, or 0 if that is too seldom to sample."""
    return odds if (odds := noise_odds(scenario)) > _RAREST_SAMPLED else 0.0


def relay_links(scenario: Scenario) -> list[Link]:
    if not any(protocol.relays for protocol in protocols_of(scenario)):
        return []
    return [Link.UPLINK1, Link.DOWNLINK] if scenario.one_way else [Link.UPLINK1, Link.UPLINK2, Link.DOWNLINK]


def omitted_bler(scenario: Scenario, protocol: Protocol, channel: Channel, *, soft: bool) -> float:
    """About how often a wrong word passes where a later candidate or word would have been right.

    A node that is not `soft` searches only its votes, and never comes to those outside the strata.
    """
    saved, code = protocol.saved_by_good_relay_links, code_of(scenario)
    if not noise_odds(scenario) or sampled_odds(scenario) or not (saved or channel.chase):
        return 0.0
    links, direct_bad = relay_links(scenario) if saved else [], _chance_of_bad(channel, Link.DIRECT)
    heavy = _past_crc32(scenario, channel)
    exposed = _chance_of_bad(heavy, Link.DIRECT)
    if channel.chase or scenario.relays > 1:
        exposed += direct_bad * scenario.relays * sum(_chance_of_bad(heavy, link) for link in links)
    searched = 0.0
    if scenario.erasures and soft:
        searched = _share_tried_in_vain(channel, Link.DIRECT)
        searched += direct_bad * scenario.relays * sum(_share_tried_in_vain(channel, one) for one in links)
    by_search = search_odds(code.n, code.k, scenario.check, scenario.erasures)
    return 2.0 ** (scenario.chase - 32) * exposed + by_search * searched


def _share_tried_in_vain(channel: Channel, link: Link) -> float:
    """The mean share of the erasure search's patterns that it tries before the true one.

    With over two errors past the erased positions that is all of them, and with two it is half. With fewer it
    is at most those of one error.
    """
    failed = _chance_of_bad(replace(channel, chase=None), link)
    if not channel.chase:
        return failed
    over_one, over_two = (_chance_of_bad(replace(channel, t=errors), link) for errors in (1, 2))
    return min((over_one + over_two) / 2 + failed * 2 / (channel.n - channel.chase.positions), failed)


def crc32_distance(scenario: Scenario) -> int:
    """The fewest wrong message bits that CRC-32 can miss. It covers whole bytes, and a header's is intact."""
    data_bits = 8 * packed_size(payload_bits_of(scenario)) - (0 if scenario.framing == "packet" else 32)
    return max(distance for distance, most in _CRC32_DATA_BITS.items() if data_bits <= most)


def _past_crc32(scenario: Scenario, channel: Channel) -> Channel:
    """A link of this channel is bad only if its errors and the decoder's flips together can pass CRC-32."""
    code = code_of(scenario)
    flips = scenario.chase + (code.t if code.decoder == "bounded" else 2 * code.t - 1)
    return replace(channel, t=max(code.t, crc32_distance(scenario) - flips - 1), chase=None)


def _chance_of_bad(channel: Channel, link: Link) -> float:
    conditions = tuple(Condition.BAD if each == link else Condition.UNUSED for each in Link)
    return math.exp(channel.log_probability(conditions))
