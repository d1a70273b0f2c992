"""Bugs in packets, the measured SNR, hybrid and Chase, each as one edit to the C core."""

from benchmarks.mutation_bugs import Bug

_SOFT, _BCH, _CRC, _NODE, _CHASE = "twr_soft.c", "twr_bch.c", "twr_crc.c", "twr_node.c", "twr_chase.c"
_NOTE_SAMPLE = "twr_note_position(word, twr_magnitude(samples[i]), i);"
_SAMPLES = f"for (int i = 0; i < TWR_N; i++) {{\n            {_NOTE_SAMPLE}"
_LLR_SIZE = "(uint32_t)(llr < 0 ? -(int32_t)llr : llr)"
_FLIPS = "flips < 1U << TWR_WEAKEST"
_LINKS = "{direct, relayed, relayed, relayed}"
_LIMITS = "relayed_gain, -reliability, largest)"
_RAW = "!passed && protocol == TWR_PROTOCOL_HYBRID"
_FIRST_TRY = "case_one_passes(TWR_WORD_MRC, input, lut, words, output) ||"

# fmt: off
_HYBRID = (
    Bug("the limiter is one too wide", _SOFT, _LIMITS,
        "relayed_gain, -reliability - !!(reliability < 127), largest)"),
    Bug("the limiter has no upper edge", _SOFT, _LIMITS, "relayed_gain, -reliability, TWR_LLR_MAX)"),
    Bug("maximal ratio is limited to the largest LLR", _NODE, "TWR_NO_LIMIT", "TWR_LLR_MAX"),
    Bug("the largest limit is none", _NODE, "lut, reliability, words->own",
        "lut, reliability + (reliability == TWR_LLR_MAX), words->own"),
    Bug("twr_limit lets the most negative LLR by", _SOFT, "clamp(llr, -(int32_t)reliability, reliability)",
        "((twr_llr_t)(llr < 0 ? -llr : llr) > reliability ? llr < 0 ? -reliability : reliability : llr)"),
    Bug("a limit of 0 means none", _SOFT, "clamp(llr, -(int32_t)reliability, reliability)",
        "(reliability ? clamp(llr, -(int32_t)reliability, reliability) : llr)"),
    Bug("retries leave the limit alone", _NODE, "lut, reliability, words->own",
        "lut, lut->reliability, words->own"),
    Bug("hybrid combines decoded bits", _NODE,
        "if (input->protocol == TWR_PROTOCOL_HYBRID) {\n            twr",
        "if (0) {\n            twr"),
    Bug("hybrid forwards what it decoded", _NODE, _RAW, "0"),
    Bug("hybrid always forwards signs", _NODE, _RAW, "protocol == TWR_PROTOCOL_HYBRID"),
    Bug("hybrid forwards signs of the first word only", _NODE, _RAW, f"{_RAW} && name == TWR_WORD_FIRST"),
    Bug("hybrid skips maximal ratio", _NODE, _FIRST_TRY,
        f"input->protocol != TWR_PROTOCOL_HYBRID && {_FIRST_TRY}"),
)
_IDEAL_HYBRID = (
    Bug("hybrid reads the indicator", _NODE, "HYBRID) {\n        return a_case_passes",
        "HYBRID && !input->header.indicator) {\n        return a_case_passes"),
)
_PACKETS = (
    Bug("the tag is not scrambled", _CRC, "scrambled(tag);", "tag;"),
    Bug("the tag goes in lowest byte first", _CRC, "mixed >> shift", "mixed >> (24 - shift)"),
    Bug("the CRC is not complemented", _CRC, " ^ (UINT32_MAX >> (32 - TWR_CRC_BITS))", ""),
    Bug("the CRC covers the payload's padding", _CRC, " & TWR_LAST_BYTE_MASK(TWR_PAYLOAD_BITS)", ""),
    Bug("the CRC's top bit is not compared", _CRC, "twr_packet_crc(word, crc_or_tag) ^ carried",
        "(twr_packet_crc(word, crc_or_tag) ^ carried) & INT32_MAX"),
    Bug("the own packet is delivered", _NODE, "return passes(name, word, SOURCE_CRC_OR_TAG(input));",
        "return passes(name, word, SOURCE_CRC_OR_TAG(input)) || !twr_crc_error(word->bits, input->own_tag);"),
    Bug("the own packet gets the other's tag", _NODE, "input->own_tag, words", "input->source_tag, words"),
    Bug("the relay has one tag for both", _NODE, "input->second_tag", "input->first_tag"),
    Bug("the payload keeps CRC bits", _NODE, "copy_payload(words.latest.bits, output->payload);",
        "__builtin_memcpy(output->payload, words.latest.bits, TWR_PAYLOAD_BYTES);"),
    Bug("a relay that heard one word sends", _NODE, "output->sent = output->indicator = false;",
        "output->indicator = false; output->sent = input->first != NULL;"),
    Bug("nothing heard leaves the payload", _NODE, "clear_word(words->latest.bits);",
        "words->latest.bits[0] = 1;"),
    Bug("no direct word means no try", _NODE, "if (input->relayed == NULL ||",
        "if (!input->direct || input->relayed == NULL ||"),
    Bug("a word never heard is combined", _NODE, "input->direct != NULL && combination", "combination"),
    Bug("a word never heard counts as a decode", _NODE, "clear_word(words->latest.bits);",
        "clear_word(words->latest.bits); output->decodes++;"),
    Bug("sdf goes on to L", _NODE, "(has_combiner && ", "("),
    Bug("1bsf stops at maximal ratio", _NODE, "input->protocol == TWR_PROTOCOL_1BSF || ", ""),
    Bug("a threshold must be passed", _SOFT, "]) <= magnitude", "]) < magnitude"),
    Bug("the SNR leaves out the last sample", _SOFT, "magnitude += twr_magnitude(samples[i]);",
        "magnitude += twr_magnitude(samples[i - (i == TWR_N - 1)]);"),
    Bug("the SNR never reaches the last entry", _SOFT, "index + bit < TWR_LUT_ENTRIES",
        "index + bit < TWR_LUT_ENTRIES - 1"),
    Bug("the direct link stands in for the uplinks", _NODE, _LINKS, "{direct, direct, direct, relayed}"),
    Bug("the two SNRs are swapped", _NODE, _LINKS, "{relayed, direct, direct, direct}"),
)
_CHASING = (
    Bug("a tie among samples goes up", _CHASE, "    twr_rank_samples(word);",
        "if (word->samples) { twr_clear_weakest(word->weakest); "
        "for (int i = 0; i < TWR_N; i++) twr_note_weakest(word->weakest,"
        "twr_magnitude(word->samples[i]), 1023 - i);"
        "for (int i = 0; i < TWR_WEAKEST; i++) word->weakest[i] ^= 1023; }"),
    Bug("a tie among LLRs goes to the positive one", _SOFT, _LLR_SIZE, f"2 * {_LLR_SIZE} + (llr < 0)"),
    Bug("magnitudes lack the mid-rise offset", _CHASE, "twr_magnitude(samples[i])",
        "__builtin_abs(samples[i])"),
    Bug("the most negative LLR is the weakest", _SOFT, _LLR_SIZE, f"({_LLR_SIZE} & TWR_LLR_MAX)"),
    Bug("a combined word goes by the direct LLRs", _SOFT, _LLR_SIZE, "__builtin_abs(direct_llr)"),
    Bug("a combined word goes by the relayed samples", _SOFT, "twr_start_soft_word(word);",
        "twr_start_soft_word(word); word->samples = relayed;"),
    Bug("the first sample is never flipped", _CHASE, _SAMPLES, _SAMPLES.replace("i = 0", "i = 1")),
    Bug("parity is never flipped", _CHASE, _SAMPLES, _SAMPLES.replace("TWR_N", "TWR_K")),
    Bug("the last pattern is left out", _CHASE, _FLIPS, "flips + 1 < 1U << TWR_WEAKEST"),
    Bug("one pattern is left out", _CHASE, "if (corrections_clear", "if (flips != 10 && corrections_clear"),
    Bug("the last message bit has no CRC term", _CHASE, "twr_crc_term(position)",
        "twr_crc_term(position + (position == TWR_K - 1))"),
    Bug("a candidate needs no CRC", _CHASE, " && crc_error == 0;", ";"),
    Bug("no Chase after a miscorrection", _NODE, "const unsigned flips = twr_chase(",
        "uint8_t again[TWR_WORD_BYTES]; copy_word(decisions, again);"
        "const unsigned flips = twr_decode(again) >= 0 ? 0 : twr_chase("),
    Bug("no Chase on the relay's second word", _NODE, "flips = twr_chase(",
        "flips = name == TWR_WORD_SECOND ? 0 : twr_chase("),
    Bug("no Chase in a retry", _NODE, "flips = twr_chase(",
        "flips = name == TWR_WORD_COMBINED1 ? 0 : twr_chase("),
)
_SHORT_CRC = (  # only there do two candidates pass
    Bug("the last candidate that passes is taken", _CHASE,
        "            return flips;\n        }\n    }\n    return 0;",
        "crc_error = ~flips; } } return crc_error >> 31 ? ~crc_error : 0;"),
)
# fmt: on

PACKET_BUGS = tuple(
    bug._replace(settings=settings)
    for settings, bugs in {
        "packet": _HYBRID + _PACKETS + _CHASING,
        "hybrid": _HYBRID + _IDEAL_HYBRID,
        "chase": tuple(bug for bug in _CHASING if "one pattern" not in bug.name) + _SHORT_CRC,
    }.items()
    for bug in bugs
)
