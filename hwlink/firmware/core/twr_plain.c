/* Each function under its plain name. Written by tools/generate.py from twr.h. */
/* clang-format off */
/* It is for callers that do not read twr.h, such as Python's ctypes. C and C++ callers reach the names that
 * end in the hash (see twr_config.h), and can leave this file out.
 *
 * It adds nothing where the names are plain anyway, or in one unit with the other files.
 */
#if !defined(TWR_PLAIN_NAMES) && !defined(TWR_CONFIG_H)
#define TWR_PLAIN_NAMES
#define TWR_FORWARDING
#endif
#include "twr.h"

#ifdef TWR_FORWARDING
#if TWR_PACKETS
void TWR_HASHED(twr_packet_encode)(const uint8_t payload[TWR_PAYLOAD_BYTES], uint32_t tag, uint8_t codeword[TWR_WORD_BYTES]);
void twr_packet_encode(const uint8_t payload[TWR_PAYLOAD_BYTES], uint32_t tag, uint8_t codeword[TWR_WORD_BYTES])
{
    TWR_HASHED(twr_packet_encode)(payload, tag, codeword);
}

void TWR_HASHED(twr_packet_relay)(const twr_packet_relay_input_t *input, twr_packet_relay_output_t *output);
void twr_packet_relay(const twr_packet_relay_input_t *input, twr_packet_relay_output_t *output)
{
    TWR_HASHED(twr_packet_relay)(input, output);
}

void TWR_HASHED(twr_packet_receive)(const twr_packet_receive_input_t *input, twr_packet_receive_output_t *output);
void twr_packet_receive(const twr_packet_receive_input_t *input, twr_packet_receive_output_t *output)
{
    TWR_HASHED(twr_packet_receive)(input, output);
}

#else
void TWR_HASHED(twr_relay)(const twr_relay_input_t *input, twr_relay_output_t *output);
void twr_relay(const twr_relay_input_t *input, twr_relay_output_t *output)
{
    TWR_HASHED(twr_relay)(input, output);
}

void TWR_HASHED(twr_receive)(const twr_receive_input_t *input, twr_receive_output_t *output);
void twr_receive(const twr_receive_input_t *input, twr_receive_output_t *output)
{
    TWR_HASHED(twr_receive)(input, output);
}

#endif
void TWR_HASHED(twr_encode)(const uint8_t message[TWR_MESSAGE_BYTES], uint8_t codeword[TWR_WORD_BYTES]);
void twr_encode(const uint8_t message[TWR_MESSAGE_BYTES], uint8_t codeword[TWR_WORD_BYTES])
{
    TWR_HASHED(twr_encode)(message, codeword);
}

uint32_t TWR_HASHED(twr_crc)(const uint8_t message[TWR_MESSAGE_BYTES]);
uint32_t twr_crc(const uint8_t message[TWR_MESSAGE_BYTES])
{
    return TWR_HASHED(twr_crc)(message);
}

#if !TWR_BITS_ONLY
twr_sample_t TWR_HASHED(twr_adc)(int32_t fine);
twr_sample_t twr_adc(int32_t fine)
{
    return TWR_HASHED(twr_adc)(fine);
}

void TWR_HASHED(twr_quantise)(const twr_sample_t samples[TWR_N], uint8_t bits[TWR_WORD_BYTES]);
void twr_quantise(const twr_sample_t samples[TWR_N], uint8_t bits[TWR_WORD_BYTES])
{
    TWR_HASHED(twr_quantise)(samples, bits);
}

#if TWR_PACKETS
void TWR_HASHED(twr_snr)(const twr_sample_t samples[TWR_N], twr_snr_t *snr);
void twr_snr(const twr_sample_t samples[TWR_N], twr_snr_t *snr)
{
    TWR_HASHED(twr_snr)(samples, snr);
}

#endif
void TWR_HASHED(twr_lut)(const int16_t links[TWR_LINKS], twr_lut_t *values);
void twr_lut(const int16_t links[TWR_LINKS], twr_lut_t *values)
{
    TWR_HASHED(twr_lut)(links, values);
}

twr_llr_t TWR_HASHED(twr_llr)(twr_sample_t sample, int16_t gain);
twr_llr_t twr_llr(twr_sample_t sample, int16_t gain)
{
    return TWR_HASHED(twr_llr)(sample, gain);
}

twr_llr_t TWR_HASHED(twr_retry_reliability)(twr_llr_t reliability, uint8_t retry);
twr_llr_t twr_retry_reliability(twr_llr_t reliability, uint8_t retry)
{
    return TWR_HASHED(twr_retry_reliability)(reliability, retry);
}

twr_llr_t TWR_HASHED(twr_limit)(twr_llr_t llr, twr_llr_t reliability);
twr_llr_t twr_limit(twr_llr_t llr, twr_llr_t reliability)
{
    return TWR_HASHED(twr_limit)(llr, reliability);
}

twr_llr_t TWR_HASHED(twr_combine)(twr_llr_t direct_llr, twr_llr_t weight, bool bit);
twr_llr_t twr_combine(twr_llr_t direct_llr, twr_llr_t weight, bool bit)
{
    return TWR_HASHED(twr_combine)(direct_llr, weight, bit);
}

bool TWR_HASHED(twr_decide)(twr_llr_t llr, bool direct_bit);
bool twr_decide(twr_llr_t llr, bool direct_bit)
{
    return TWR_HASHED(twr_decide)(llr, direct_bit);
}

#if TWR_WEAKEST
void TWR_HASHED(twr_weakest)(const uint16_t magnitudes[TWR_N], uint16_t positions[TWR_WEAKEST]);
void twr_weakest(const uint16_t magnitudes[TWR_N], uint16_t positions[TWR_WEAKEST])
{
    TWR_HASHED(twr_weakest)(magnitudes, positions);
}

#endif
#endif
#if TWR_ERASURES
int TWR_HASHED(twr_solve_erasures)(uint8_t word[TWR_WORD_BYTES], const uint16_t positions[TWR_WEAKEST], uint8_t erased, uint32_t tag);
int twr_solve_erasures(uint8_t word[TWR_WORD_BYTES], const uint16_t positions[TWR_WEAKEST], uint8_t erased, uint32_t tag)
{
    return TWR_HASHED(twr_solve_erasures)(word, positions, erased, tag);
}

#endif
void TWR_HASHED(twr_syndromes)(const uint8_t word[TWR_WORD_BYTES], twr_element_t syndromes[TWR_SYNDROMES]);
void twr_syndromes(const uint8_t word[TWR_WORD_BYTES], twr_element_t syndromes[TWR_SYNDROMES])
{
    TWR_HASHED(twr_syndromes)(word, syndromes);
}

int TWR_HASHED(twr_locator)(const twr_element_t syndromes[TWR_SYNDROMES], twr_element_t locator[TWR_SYNDROMES]);
int twr_locator(const twr_element_t syndromes[TWR_SYNDROMES], twr_element_t locator[TWR_SYNDROMES])
{
    return TWR_HASHED(twr_locator)(syndromes, locator);
}

int TWR_HASHED(twr_decode)(uint8_t word[TWR_WORD_BYTES]);
int twr_decode(uint8_t word[TWR_WORD_BYTES])
{
    return TWR_HASHED(twr_decode)(word);
}

#endif
