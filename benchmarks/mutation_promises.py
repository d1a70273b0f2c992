"""Bugs that break a promise of twr.h, yet give right results for plain calls on separate buffers."""

from benchmarks.mutation_bugs import Bug

_SOFT, _BCH, _CRC, _NODE = "twr_soft.c", "twr_bch.c", "twr_crc.c", "twr_node.c"
_OWN = "twr_encode(input->own_message, words->own);"
_LOOK_UP = "twr_look_up(TWR_WORD_LUT, input->links, &lut);"
_DIRECT = "if (direct_passes(input, words, output)) {"
_SILENT = "if (!input->header.sent ||"
_COPY = "twr_copy_message(message, codeword);"
_START = "uint32_t crc = TWR_CRC_INITIAL << ALIGNMENT;"
_RETRIES = "retry <= TWR_MAX_RETRIES && retry <= input->retries"
_WEIGHT = "TWR_REPORT(name, TWR_STEP_RELIABILITY, 0, reliability);"
_QUANTISE = "hard_decisions(samples, word->bits);"
_ERROR = "return twr_crc_error(word, crc_or_tag);"
_LLR = "twr_llr_t twr_llr(twr_sample_t sample, int16_t gain)\n{"
_RETRY_WEIGHT = "twr_retry_reliability(lut->reliability, retry)"
_PACKET_OWN = "twr_packet_encode(input->own_payload, input->own_tag, words->own);"


def _own_cached_by(key: str, encode: str = _OWN) -> str:
    return (
        f"static uintptr_t key; static bool full; static uint8_t kept[TWR_WORD_BYTES];"
        f"if (!full || key != (uintptr_t)({key})) {{ {encode} copy_word(words->own, kept); }}"
        f"full = true; key = (uintptr_t)({key}); copy_word(kept, words->own);"
    )


def _lut_cached_by(key: str) -> str:
    return (
        f"static long long key = INT64_MIN; static twr_lut_t kept; const int16_t *links = input->links;"
        f"if (key != ({key})) {{ twr_lut(links, &kept); }} key = ({key}); lut = kept;"
    )


# fmt: off
PROMISE_BUGS = (
    # State between calls.
    Bug("own codeword cached by address", _NODE, _OWN, _own_cached_by("input->own_message")),
    Bug("own codeword cached by its first bytes", _NODE, _OWN,
        _own_cached_by("input->own_message[0] | input->own_message[1] << 8 | input->own_message[2] << 16")),
    Bug("own codeword cached by the source's CRC", _NODE, _OWN, _own_cached_by("input->source_crc")),
    Bug("own packet cached by its tag", _NODE, _PACKET_OWN, _own_cached_by("input->own_tag", _PACKET_OWN),
        settings="packet"),
    Bug("own packet cached by its payload", _NODE, _PACKET_OWN,
        _own_cached_by("twr_packet_crc(input->own_payload, 0)", _PACKET_OWN), settings="packet"),
    Bug("tables cached without the second uplink", _NODE, _LOOK_UP,
        _lut_cached_by("links[0] * 4294967296LL + links[1] * 65536LL + links[3]"), fault="earlier calls"),
    Bug("tables cached by the sum of the links", _NODE, _LOOK_UP,
        _lut_cached_by("links[0] + links[1] + links[2] + links[3]"), fault="earlier calls"),
    Bug("combining leaves a scale that twr_llr uses", _SOFT, _LLR,
        f"static int shift;\n#define decide(llr, bit) (shift = 1, decide(llr, bit))\n{_LLR} gain >>= shift;",
        fault="earlier calls"),
    Bug("only twr_adc sets up what twr_llr needs", _SOFT, "twr_sample_t twr_adc(int32_t fine)\n{",
        "static bool ready;\n#define to_llr_format(value) (ready ? to_llr_format(value) : 0)\n"
        "twr_sample_t twr_adc(int32_t fine) { ready = true;", fault="first to be called"),
    Bug("the parity register is static", _BCH, "uint32_t parity[TWR_PARITY_LIMBS];",
        "static uint32_t parity[TWR_PARITY_LIMBS];", fault="reentrant"),
    Bug("the destination's words are static", _NODE, "words_t words;", "static words_t words;",
        fault="reentrant"),
    Bug("a run of good frames is trusted", _NODE, "header.indicator = first_passed && second_passed;",
        "header.indicator = first_passed && second_passed; static int good; bool trusted = good > 15;"
        "good = output->header.indicator ? good + 1 : 0; output->header.indicator |= trusted;"),
    Bug("a call counter overflows", _NODE, _DIRECT,
        f"static uint8_t calls; if (!++calls) return 0; {_DIRECT}"),
    # Aliasing and alignment.
    Bug("the encoder clears its output first", _BCH, _COPY,
        f"for (int i = 0; i < TWR_WORD_BYTES; i++) codeword[i] = 0; {_COPY}", fault="overlap"),
    Bug("the packet encoder clears its output first", _NODE, "uint32_t crc = twr_packet_crc(payload, tag);",
        "clear_word(codeword); uint32_t crc = twr_packet_crc(payload, tag);", settings="packet",
        fault="overlap"),
    Bug("the payload is cleared before the own one is read", _NODE, "if (input->direct == NULL) {",
        "output->payload[0] = 0; if (input->direct == NULL) {", settings="packet", fault="overlap"),
    Bug("one buffer for both words means one CRC", _NODE, "input->second, input->second_crc",
        "input->second, input->first == input->second ? input->first_crc : input->second_crc",
        fault="overlap"),
    Bug("samples are taken to be aligned", _NODE, _QUANTISE,
        "twr_quantise((const twr_sample_t *)((uintptr_t)samples & ~(uintptr_t)3), word->bits);"),
    # Bounds, and outputs that are written whole.
    Bug("a zero past the bits", _SOFT, "bits[TWR_N / 8] = (uint8_t)last;",
        "bits[TWR_N / 8] = (uint8_t)last; bits[TWR_WORD_BYTES] = 0;", fault="outside"),
    Bug("a zero past the codeword", _BCH, "i = TWR_MESSAGE_BYTES; i < TWR_WORD_BYTES",
        "i = TWR_MESSAGE_BYTES; i <= TWR_WORD_BYTES", fault="outside"),
    Bug("a zero past the locator", _BCH, "int gap = 1;", "int gap = 1; locator[TWR_SYNDROMES] = 0;",
        fault="outside"),
    Bug("a zero before the relay's output", _NODE, "output->header.crc =",
        "((uint8_t *)output)[-1] = 0; output->header.crc =", fault="outside"),
    Bug("the sample past the last is read", _SOFT, "i < TWR_N % 8; i++", "i <= TWR_N % 8; i++"),
    Bug("a byte past the message is read, to no effect", _BCH, _COPY,
        f"volatile uint8_t past = message[TWR_MESSAGE_BYTES]; {_COPY}", fault="outside"),
    Bug("a byte before the word is read", _BCH, "int degrees[TWR_MAX_ERRORS];\n\n    word",
        "int degrees[TWR_MAX_ERRORS]; volatile uint8_t before = word[-1]; word", fault="outside"),
    Bug("the last byte is ORed in", _SOFT, "bits[TWR_N / 8] =", "bits[TWR_N / 8] |="),
    Bug("an output that says it is delivered is kept", _NODE, "words_t words;",
        "words_t words; if (output->status == TWR_STATUS_DIRECT) return;", fault="memory that is no input"),
    Bug("decodes is not reset", _NODE, "output->decodes = 0;", ""),
    Bug("a silent relay writes no CRC", _NODE, "output->header.crc =",
        "if (relay_sends(protocol, output->header.indicator)) output->header.crc ="),
    Bug("the parity register is not cleared", _BCH, "parity[i] = 0;", ""),
    # Inputs stay as they are.
    Bug("the CRC clears the padding in its input", _CRC, _START,
        f"{_START} if (message[TWR_MESSAGE_BYTES - 1] & 1)"
        "((uint8_t *)message)[TWR_MESSAGE_BYTES - 1] &= 0xFE;"),
    Bug("retries are limited in the input", _NODE, _DIRECT,
        f"if (input->retries > 4) ((request_t *)input)->retries = 4; {_DIRECT}", fault="changes an input"),
    Bug("a sample is changed and put back", _NODE, _QUANTISE,
        f"volatile twr_sample_t *s = (twr_sample_t *)samples; *s = ~*s; *s = ~*s; {_QUANTISE}",
        fault="crashes"),
    # What must not be read.
    Bug("a silent relay's samples are read", _NODE, _SILENT,
        f"twr_quantise(input->relayed, words->own); {_SILENT}", fault="not sent"),
    Bug("they are read unless NULL", _NODE, _SILENT,
        f"if (input->relayed) twr_quantise(input->relayed, words->own); {_SILENT}", fault="not sent"),
    Bug("the own packet is encoded with no relayed word", _NODE, "if (input->relayed == NULL ||",
        f"{_PACKET_OWN} if (input->relayed == NULL ||", settings="packet", fault="not sent"),
    # Special values.
    Bug("retries stop at a weight of 0", _NODE, _WEIGHT, "if (retry > 0 && reliability == 0) break;"),
    Bug("a repeated weight is skipped", _NODE, _WEIGHT,
        "if (retry == 2 && reliability == lut->reliability) continue;"),
    Bug("a weight is at least 1", _NODE, _RETRY_WEIGHT, f"{_RETRY_WEIGHT} ?: 1"),
    Bug("the destination halves L in its own way", _NODE, _RETRY_WEIGHT,
        f"retry == 1 ? (lut->reliability + 1) / 2 : {_RETRY_WEIGHT}"),
    Bug("a CRC of 0 means none", _NODE, _ERROR, "return crc_or_tag ? twr_crc_error(word, crc_or_tag) : 0;"),
    Bug("a CRC of all ones means erased", _NODE, _ERROR,
        "return ~crc_or_tag ? twr_crc_error(word, crc_or_tag) : 1;"),
    Bug("a zero byte ends the message", _CRC, "i < TWR_MESSAGE_BYTES - 1; i++",
        "i < TWR_MESSAGE_BYTES - 1 && message[i]; i++"),
    # The whole range of a type.
    Bug("retries are not limited", _NODE, _RETRIES, "retry <= input->retries"),
    Bug("255 retries hang", _NODE, _DIRECT,
        f"for (volatile uint8_t i = 0; i <= input->retries; i++); {_DIRECT}",
        fault="hangs"),
    Bug("retries are signed", _NODE, "retry <= input->retries",
        "(!retry || retry <= (int8_t)input->retries)"),
    Bug("retries are masked", _NODE, "retry <= input->retries", "retry <= (input->retries & 7)"),
    Bug("the destination keeps a link in a byte", _NODE, _LOOK_UP,
        "int16_t links[4]; for (int i = 0; i < 4; i++)"
        "links[i] = input->links[i] < 0 ? 0 : input->links[i] & 255;"
        "twr_look_up(TWR_WORD_LUT, links, &lut);"),
    Bug("the ADC's input has 24 bits", _SOFT, "fine >> TWR_ADC_FINE_BITS;", "(int16_t)(fine >> 8);"),
    Bug("a tag has 16 bits", _CRC, "scrambled(tag);", "scrambled((uint16_t)tag);", settings="packet"),
    Bug("magnitudes are signed", "twr_chase.c", "weakest, magnitudes[i], i",
        "weakest, magnitudes[i] & 32767, i",
        settings="packet"),
)
# fmt: on
