"""How often a wrong word passes its CRC."""

from dataclasses import replace

from reference.arrays import packed_size
from reference.channel.draws import Channel
from reference.codes.crc import CRCS
from twrelay.settings.scenario import Scenario, code_of, crc_can_miss_errors, payload_bits_of

# For each Hamming distance, the most data bits at which CRC-32 has it. From Koopman's CRC Polynomial Zoo.
_CRC32_DATA_BITS = {5: 2974, 6: 268, 7: 171, 8: 91, 9: 57, 10: 34, 11: 21, 12: 12, 15: 10}


def undetected_probability(scenario: Scenario) -> float:
    """About how often a word that the decoder cannot correct, or one of its Chase candidates, passes."""
    return 2.0 ** (scenario.chase - CRCS[scenario.check].width) if crc_can_miss_errors(scenario) else 0.0


def crc32_distance(scenario: Scenario) -> int:
    """The fewest wrong message bits that CRC-32 can miss. It covers whole bytes, and a header's is intact."""
    data_bits = 8 * packed_size(payload_bits_of(scenario)) - (0 if scenario.framing == "packet" else 32)
    return max(distance for distance, most in _CRC32_DATA_BITS.items() if data_bits <= most)


def past_crc32(scenario: Scenario, channel: Channel) -> Channel:
    """A link of this channel is bad only if its errors and the decoder's flips together can pass CRC-32."""
    code = code_of(scenario)
    flips = scenario.chase + (code.t if code.decoder == "bounded" else 2 * code.t - 1)
    return replace(channel, t=max(code.t, crc32_distance(scenario) - flips - 1), chase=None)
