/* Each function under its plain name, for callers that do not read twr.h, such as Python's ctypes.
 * C and C++ callers reach the names that end in the hash (see twr_config.h), and can leave this file out.
 *
 * It adds nothing where the names are plain anyway, or in one unit with the other files.
 */
#if !defined(TWR_PLAIN_NAMES) && !defined(TWR_CONFIG_H)
#define TWR_PLAIN_NAMES
#define TWR_FORWARDING
#endif
#include "twr.h"

#ifdef TWR_FORWARDING

#define PROCEDURE(name, parameters, arguments)                                                               \
    void TWR_HASHED(name) parameters;                                                                        \
    void name parameters                                                                                     \
    {                                                                                                        \
        TWR_HASHED(name) arguments;                                                                          \
    }

#define FUNCTION(type, name, parameters, arguments)                                                          \
    type TWR_HASHED(name) parameters;                                                                        \
    type name parameters                                                                                     \
    {                                                                                                        \
        return TWR_HASHED(name) arguments;                                                                   \
    }

/* clang-format off */
#if TWR_PACKETS
PROCEDURE(twr_packet_encode, (const uint8_t a[TWR_PAYLOAD_BYTES], uint32_t b, uint8_t c[TWR_WORD_BYTES]),
          (a, b, c))
PROCEDURE(twr_packet_relay, (const twr_packet_relay_input_t *a, twr_packet_relay_output_t *b), (a, b))
PROCEDURE(twr_packet_receive, (const twr_packet_receive_input_t *a, twr_packet_receive_output_t *b), (a, b))
PROCEDURE(twr_snr, (const twr_sample_t a[TWR_N], twr_snr_t *b), (a, b))
#else
PROCEDURE(twr_relay, (const twr_relay_input_t *a, twr_relay_output_t *b), (a, b))
PROCEDURE(twr_receive, (const twr_receive_input_t *a, twr_receive_output_t *b), (a, b))
#endif
#if TWR_CHASE
PROCEDURE(twr_weakest, (const uint16_t a[TWR_N], uint16_t b[TWR_WEAKEST]), (a, b))
#endif
PROCEDURE(twr_encode, (const uint8_t a[TWR_MESSAGE_BYTES], uint8_t b[TWR_WORD_BYTES]), (a, b))
PROCEDURE(twr_quantise, (const twr_sample_t a[TWR_N], uint8_t b[TWR_WORD_BYTES]), (a, b))
PROCEDURE(twr_lut, (const int16_t a[TWR_LINKS], twr_lut_t *b), (a, b))
PROCEDURE(twr_syndromes, (const uint8_t a[TWR_WORD_BYTES], twr_element_t b[TWR_SYNDROMES]), (a, b))
FUNCTION(uint32_t, twr_crc, (const uint8_t a[TWR_MESSAGE_BYTES]), (a))
FUNCTION(twr_sample_t, twr_adc, (int32_t a), (a))
FUNCTION(twr_llr_t, twr_llr, (twr_sample_t a, int16_t b), (a, b))
FUNCTION(twr_llr_t, twr_retry_reliability, (twr_llr_t a, uint8_t b), (a, b))
FUNCTION(twr_llr_t, twr_limit, (twr_llr_t a, twr_llr_t b), (a, b))
FUNCTION(twr_llr_t, twr_combine, (twr_llr_t a, twr_llr_t b, bool c), (a, b, c))
FUNCTION(bool, twr_decide, (twr_llr_t a, bool b), (a, b))
FUNCTION(int, twr_locator, (const twr_element_t a[TWR_SYNDROMES], twr_element_t b[TWR_SYNDROMES]), (a, b))
FUNCTION(int, twr_decode, (uint8_t a[TWR_WORD_BYTES]), (a))
/* clang-format on */

#endif
