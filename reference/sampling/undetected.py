"""How often a wrong word passes its check, in the frames that the rare sampler leaves out."""

import math
from dataclasses import replace

from reference.channel.draws import Condition
from reference.channel.gaussian import GaussianChannel
from reference.channel.links import Link
from reference.codes.crc import search_odds
from reference.node.protocols import Protocol
from reference.sampling.design import ExchangeSetup

# For each Hamming distance, the most data bits at which CRC-32 has it. From Koopman's CRC Polynomial Zoo.
_CRC32_DATA_BITS = {5: 2974, 6: 268, 7: 171, 8: 91, 9: 57, 10: 34, 11: 21, 12: 12, 15: 10}
_RAREST_SAMPLED = 1e-5  # just under the odds of CRC-16


def sampled_odds(exchange: ExchangeSetup) -> float:
    """The odds that a wrong word passes, or 0 if that is too seldom to sample."""
    return odds if (odds := exchange.noise_odds) > _RAREST_SAMPLED else 0.0


def omitted_bler(
    exchange: ExchangeSetup, protocol: Protocol, channel: GaussianChannel, *, soft: bool
) -> float:
    """About how often a wrong word passes where a later candidate or word would have been right.

    A `soft` node searches every word that fails. A node with bits searches only after a vote. It votes
    only when every single word has failed. All such frames lie in the strata, so its searches add nothing.
    """
    saved, code = protocol.saved_by_good_relay_links, exchange.code
    if not exchange.noise_odds or sampled_odds(exchange) or not (saved or channel.chase):
        return 0.0
    links, direct_bad = exchange.relay_links if saved else [], _chance_of_bad(channel, Link.DIRECT)
    heavy = _past_crc32(exchange, channel)
    exposed = _chance_of_bad(heavy, Link.DIRECT)
    if channel.chase or exchange.relays > 1:
        exposed += direct_bad * exchange.relays * sum(_chance_of_bad(heavy, link) for link in links)
    searched = 0.0
    if exchange.erasures and soft:
        searched = _share_tried_in_vain(channel, Link.DIRECT)
        searched += direct_bad * exchange.relays * sum(_share_tried_in_vain(channel, one) for one in links)
    by_search = search_odds(code.n, code.k, exchange.framing.check, exchange.erasures)
    return 2.0 ** (exchange.chase - 32) * exposed + by_search * searched


def _share_tried_in_vain(channel: GaussianChannel, link: Link) -> float:
    """The mean share of the erasure search's patterns that it tries before the true one.

    With over two errors past the erased positions that is all of them, and with two it is half. With fewer it
    is at most those of one error.
    """
    failed = _chance_of_bad(replace(channel, chase=None), link)
    if not channel.chase:
        return failed
    over_one, over_two = (_chance_of_bad(replace(channel, t=errors), link) for errors in (1, 2))
    return min((over_one + over_two) / 2 + failed * 2 / (channel.n - channel.chase.positions), failed)


def crc32_distance(exchange: ExchangeSetup) -> int:
    """The fewest wrong message bits that CRC-32 can miss."""
    data_bits = exchange.framing.crc32_data_bits
    return max(distance for distance, most in _CRC32_DATA_BITS.items() if data_bits <= most)


def _past_crc32(exchange: ExchangeSetup, channel: GaussianChannel) -> GaussianChannel:
    """A link of this channel is bad only if its errors and the decoder's flips together can pass CRC-32."""
    code = exchange.code
    flips = exchange.chase + (code.t if code.decoder == "bounded" else 2 * code.t - 1)
    never_missing = replace(channel.receiver, sync_bits=0)  # a missed word cannot pass
    t = max(code.t, crc32_distance(exchange) - flips - 1)
    return replace(channel, t=t, chase=None, receiver=never_missing)


def _chance_of_bad(channel: GaussianChannel, link: Link) -> float:
    conditions = tuple(Condition.BAD if each == link else Condition.UNUSED for each in Link)
    return math.exp(channel.log_probability(conditions))
