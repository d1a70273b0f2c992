"""Likely bugs in the arithmetic and logic of firmware for this node, each as one edit to the C core."""

from typing import NamedTuple


class Bug(NamedTuple):
    name: str
    file: str
    old: str  # replaced wherever it occurs
    new: str
    options: tuple[str, ...] = ()
    settings: str = "default"  # a name in core_build.SPREAD
    fault: str = ""  # what the runner must call it, if not a wrong value


_SOFT, _BCH, _CRC, _NODE = "twr_soft.c", "twr_bch.c", "twr_crc.c", "twr_node.c"
_SCALED = "(product + rounding_offset(product)) >> TWR_GAIN_SHIFT"
_HALF = "(1 << (TWR_GAIN_SHIFT - 1))"
_LIMITED = "clamp(value, -TWR_LLR_MAX - 1, TWR_LLR_MAX)"
_SUM = "bit ? (int32_t)direct_llr - weight : (int32_t)direct_llr + weight"
_TIE = "llr < (direct_bit ? 1 : 0)"
_INDEX = "clamp(snr_index, 0, TWR_LUT_ENTRIES - 1)"
_CHIEN = ("-DTWR_CHIEN_ONLY",)
_SEARCH = "for (int d = 0; d < TWR_N; d++)"
_LAST_BYTE = "crc = add_byte(crc, message[TWR_MESSAGE_BYTES - 1] & TWR_LAST_BYTE_MASK(TWR_K));"
_CASE_ONE = "input->header.indicator || input->protocol != TWR_PROTOCOL_1BSF"
_ERROR = "return twr_crc_error(word, crc_or_tag)"
_INTACT = "twr_crc(words->latest.bits) == input->header.crc"
_RETRIES = "retry <= input->retries"

# fmt: off
ARITHMETIC_BUGS = (
    Bug("ADC rounds toward zero", _SOFT, "fine >> TWR_ADC_FINE_BITS;", "fine / 256;"),
    Bug("ADC rounds to nearest", _SOFT, "fine >> TWR_ADC_FINE_BITS;", "(fine + 128) >> 8;"),
    Bug("ADC wraps", _SOFT, "clamp(code, -TWR_ADC_MAX - 1, TWR_ADC_MAX)", "code"),
    Bug("ADC clips symmetrically", _SOFT, "code, -TWR_ADC_MAX - 1", "code, -TWR_ADC_MAX"),
    Bug("a zero sample is bit 1", _SOFT, "return sample < 0;", "return sample <= 0;"),
    Bug("quantiser swaps two bits", _SOFT, "sign_bit(samples[5]) << 2", "sign_bit(samples[4]) << 2"),
    Bug("quantiser drops the last sample", _SOFT, "i < TWR_N % 8; i++", "i < TWR_N % 8 - 1; i++"),
    Bug("LUT off by one", _SOFT, _INDEX, "clamp(snr_index + 1, 0, TWR_LUT_ENTRIES - 1)"),
    Bug("LUT ends one entry early", _SOFT, _INDEX, "clamp(snr_index, 0, TWR_LUT_ENTRIES - 2)"),
    Bug("LUT starts one entry late", _SOFT, _INDEX, "clamp(snr_index, 1, TWR_LUT_ENTRIES - 1)"),
    Bug("LUT index is unsigned", _SOFT, _INDEX, "clamp((uint16_t)snr_index, 0, TWR_LUT_ENTRIES - 1)"),
    Bug("LUT index is a byte", _SOFT, _INDEX,
        "clamp(snr_index < 0 ? 0 : snr_index & 255, 0, TWR_LUT_ENTRIES - 1)"),
    Bug("L from the stronger link", _SOFT, "a < b ? a : b", "a < b ? b : a"),
    Bug("L ignores the direct link", _SOFT, "smaller(weaker, direct)", "weaker"),
    Bug("L- from the weaker uplink alone", _SOFT, "first + second - weaker", "weaker"),
    Bug("relayed gain from an uplink", _SOFT, "links[TWR_LINK_DOWNLINK]", "links[TWR_LINK_UPLINK2]"),
    Bug("LLR rounds down", _SOFT, _SCALED, "product >> TWR_GAIN_SHIFT"),
    Bug("LLR rounds toward zero", _SOFT, _SCALED, "product / (1 << TWR_GAIN_SHIFT)"),
    Bug("LLR ties go up", _SOFT, _SCALED, f"(product + {_HALF}) >> TWR_GAIN_SHIFT"),
    Bug("LLR ties go down", _SOFT, _SCALED, f"(product + {_HALF} - 1) >> TWR_GAIN_SHIFT"),
    Bug("LLR ties go to even", _SOFT, _SCALED,
        f"(product + {_HALF} - 1 + (product >> TWR_GAIN_SHIFT & 1)) >> TWR_GAIN_SHIFT"),
    Bug("LLR narrowed before it saturates", _SOFT, _SCALED, f"(twr_llr_t)({_SCALED})"),
    Bug("product held in 16 bits", _SOFT, "product = (2 * (int32_t)sample + TWR_ADC_MID_RISE) * gain",
        "product = (int16_t)((2 * sample + TWR_ADC_MID_RISE) * gain)"),
    Bug("mid-rise offset left out", _SOFT, "sample + TWR_ADC_MID_RISE", "sample"),
    Bug("no saturation above", _SOFT, _LIMITED, "clamp(value, -TWR_LLR_MAX - 1, INT32_MAX)"),
    Bug("no saturation below", _SOFT, _LIMITED, "clamp(value, INT32_MIN, TWR_LLR_MAX)"),
    Bug("symmetric saturation", _SOFT, _LIMITED, "clamp(value, -TWR_LLR_MAX, TWR_LLR_MAX)"),
    Bug("the sum wraps", _SOFT, f"to_llr_format({_SUM})", f"(twr_llr_t)({_SUM})"),
    Bug("negating the most negative wraps", _SOFT, "direct_llr - weight", "direct_llr + (twr_llr_t)-weight"),
    Bug("negating the most negative saturates", _SOFT, "direct_llr - weight",
        "direct_llr + to_llr_format(-weight)"),
    Bug("a tie is bit 0", _SOFT, _TIE, "llr < 0"),
    Bug("a tie is bit 1", _SOFT, _TIE, "llr <= 0"),
    Bug("a tie follows the direct LLR", _SOFT, "llr, direct[i] < 0)", "llr, direct_llr < 0)"),
    Bug("a tie follows the relay", _SOFT, "llr, direct[i] < 0)", "llr, shifter >> 31)"),
    Bug("the two gains are swapped", _SOFT, "relayed[i], relayed_gain", "relayed[i], direct_gain"),
    Bug("retries in another order", _SOFT, "{4, 2, 6, 1, 3}", "{4, 2, 6, 3, 1}"),
    Bug("retry L rounds to nearest", _SOFT, "* factor) >> 2", "* factor + 2) >> 2"),
    Bug("retry L does not saturate", _SOFT, "scaled > TWR_LLR_MAX ? TWR_LLR_MAX : scaled", "scaled"),
    Bug("encoder keeps padding", _BCH, "to[TWR_MESSAGE_BYTES - 1] &= TWR_LAST_BYTE_MASK(TWR_K);", ""),
    Bug("encoder drops the last bit", _BCH, "i < TAIL_MESSAGE_BITS; i++", "i < TAIL_MESSAGE_BITS - 1; i++"),
    Bug("decoder keeps padding", _BCH, "word[TWR_WORD_BYTES - 1] &= TWR_LAST_BYTE_MASK(TWR_N);", ""),
    Bug("syndromes count padding", _BCH, "skipped = PADDING_BITS", "skipped = 0"),
    Bug("syndromes start at degree 1", _BCH, "int exponent = 0;", "int exponent = j;"),
    Bug("the last syndrome is left out", _BCH, "j <= TWR_T; j++", "j < TWR_T; j++"),
    Bug("zero is given a logarithm", _BCH, "a == 0 || b == 0", "a == 0"),
    Bug("the locator grows too late", _BCH, "2 * length <= step", "2 * length < step"),
    Bug("the old discrepancy is lost", _BCH, "previous_discrepancy = discrepancy;", ""),
    Bug("Chien stops one position early", _BCH, _SEARCH, "for (int d = 0; d < TWR_N - 1; d++)", _CHIEN),
    Bug("Chien stops at k", _BCH, _SEARCH, "for (int d = 0; d < TWR_K; d++)", _CHIEN),
    Bug("Chien stops at the first root", _BCH, _SEARCH, "for (int d = 0; d < TWR_N && !count; d++)", _CHIEN),
    Bug("Chien misses degree 0", _BCH, "if (sum == 0)", "if (sum == 0 && d > 0)", _CHIEN),
    Bug("roots are not counted", _BCH, "return count == length;",
        "while (count < length) { degrees[count++] = 0; } return true;", _CHIEN),
    Bug("a locator with no root is accepted", _BCH, "y != 0 && ", ""),
    Bug("S1 = 0 is taken for no error", _BCH, "const int length =", "const int length = !syndromes[0] ? 0 :"),
    Bug("positions are mirrored", _BCH, "TWR_N - 1 - degrees[i]", "degrees[i]"),
    Bug("parity bits are not corrected", _BCH, "word[position >> 3] ^=",
        "if (position < TWR_K) word[position >> 3] ^="),
    Bug("a failed word is not re-encoded", _BCH, "errors == TWR_DECODE_FAILED", "0"),
    Bug("CRC takes bits in the other order", _CRC, "crc ^= byte;",
        "for (int i = 0; i < 8; i++) { crc ^= (uint32_t)(byte >> i & 1) << (7 - i); }"),
    Bug("CRC starts from zero", _CRC, "TWR_CRC_INITIAL << ALIGNMENT", "0"),
    Bug("CRC lacks its final XOR", _CRC, " ^ TWR_CRC_FINAL_XOR", ""),
    Bug("CRC covers parity bits", _CRC, " & TWR_LAST_BYTE_MASK(TWR_K)", ""),
    Bug("CRC skips the last byte", _CRC, _LAST_BYTE, ""),
    Bug("CRCs compared in the low half", _NODE, _ERROR, f"{_ERROR} & 0xFFFF"),
    Bug("CRCs compared in the high half", _NODE, _ERROR, f"{_ERROR} >> 16"),
    Bug("a decoder failure skips the CRC", _NODE, "(void)twr_decode(word);",
        "if (twr_decode(word) < 0) return 1;"),
    Bug("indicator from either word", _NODE, "first_passed && second_passed",
        "first_passed || second_passed"),
    Bug("indicator from the first word", _NODE, "first_passed && second_passed", "first_passed"),
    Bug("relay CRC from the headers", _NODE, "twr_crc(output->codeword)",
        "input->first_crc ^ input->second_crc ^ twr_crc((uint8_t[TWR_WORD_BYTES]){0})"),
    Bug("sdf always sends", _NODE, "TWR_PROTOCOL_SDF ? indicator", "TWR_PROTOCOL_SDF ? true"),
    Bug("1bsf keeps silent like sdf", _NODE, "protocol == TWR_PROTOCOL_SDF", "protocol >= TWR_PROTOCOL_SDF"),
    Bug("a silent relay is heard", _NODE, "!input->header.sent || ", ""),
    Bug("direct uses the relay", _NODE, " || input->protocol == TWR_PROTOCOL_DIRECT", ""),
    Bug("the own word is not removed", _NODE, "add_word(words->latest.bits, words->own);\n", ""),
    Bug("the direct message is returned", _NODE, "return TWR_STATUS_RELAYED;",
        "take_samples(input->direct, &words->latest); return TWR_STATUS_RELAYED;"),
    Bug("df looks at the indicator", _NODE, _CASE_ONE, "input->header.indicator"),
    Bug("Case I and the others swapped", _NODE, _CASE_ONE, f"!{_CASE_ONE}"),
    Bug("Cases II and III swapped", _NODE, _INTACT, _INTACT.replace("==", "!=")),
    Bug("Case II test keeps the own word out", _NODE, "add_word(words->latest.bits, words->own); /*",
        "/*"),
    Bug("Case II test on 16 bits", _NODE, _INTACT, f"!(uint16_t)({_INTACT.replace('==', '^')})"),
    Bug("Case II uses L-", _NODE, "twr_retry_reliability(lut->reliability,",
        "twr_retry_reliability(lut->reliability_minus,"),
    Bug("Case III uses L", _NODE, "lut.direct_gain, lut.reliability_minus",
        "lut.direct_gain, lut.reliability"),
    Bug("Case III uses the relayed gain", _NODE, "lut.direct_gain, lut.reliability_minus",
        "lut.relayed_gain, lut.reliability_minus"),
    Bug("one retry too few", _NODE, _RETRIES, "(retry == 0 || retry < input->retries)"),
    Bug("one retry too many", _NODE, _RETRIES, f"{_RETRIES} + 1"),
    Bug("retries scale the last L", _NODE, "reliability = twr_retry",
        "reliability = ((twr_lut_t *)lut)->reliability = twr_retry"),
    Bug("the case is left from before", _NODE, "output->combining_case = TWR_CASE_NONE;", ""),
    # These need a code or a format that the default set does not have.
    Bug("a root in the shortened part is accepted", _BCH, "((degree) < TWR_N)", "((degree) %= TWR_N, true)",
        settings="802.15.6-header"),
    Bug("the first shortened degree is accepted", _BCH, "((degree) < TWR_N)",
        "((degree) == TWR_N ? (degree) = 0, true : (degree) < TWR_N)", settings="one-entry"),
    Bug("Chien skips a zero coefficient's test", _BCH, "if (locator[i] != 0)", "if (1)",
        settings="shortened"),
    Bug("the bounded decoder takes t + 1 roots", _BCH, '#include "twr_internal.h"',
        '#include "twr_internal.h"\n#undef TWR_MAX_ERRORS\n#define TWR_MAX_ERRORS (TWR_T + 1)',
        settings="long-parity"),
    Bug("the extra root is not checked", _BCH, "(weight & 1) == 0", "true", settings="bluetooth"),
    Bug("wrap saturates", _SOFT, "#if TWR_WRAP", "#if 0", settings="bluetooth"),
    Bug("ties go to odd", _SOFT, "half - 1 + (", "half - (", settings="shortened"),
)
# fmt: on
