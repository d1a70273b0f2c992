/* The twrelay node: encoder, relay and destination, bit-exact with the fixed-point model.
 *
 *   source       twr_encode, twr_crc
 *   relay        twr_relay
 *   destination  twr_receive
 *
 * The stages that they are made of follow, each under its name in the model and in the vectors.
 *
 * Words and messages are packed first bit first, from the top of each byte; the first bit has the highest
 * degree. Padding bits in an argument never change a result, and are zero in every result.
 * A positive sample or LLR means bit 0. No function keeps state, so all are reentrant.
 */
#ifndef TWR_H
#define TWR_H

#include <stdbool.h>
#include <stdint.h>

#include "twr_config.h"

#ifdef __cplusplus
extern "C" {
#endif

#define TWR_WORD_BYTES ((TWR_N + 7) / 8)
#define TWR_MESSAGE_BYTES ((TWR_K + 7) / 8)
#define TWR_SYNDROMES (2 * TWR_T)
#define TWR_ADC_MAX ((INT32_C(1) << (TWR_ADC_BITS - 1)) - 1)
#define TWR_LLR_MAX ((INT32_C(1) << (TWR_LLR_BITS - 1)) - 1)
#define TWR_ADC_FINE_BITS 8
#define TWR_MAX_RETRIES 4
#define TWR_DECODE_FAILED (-1)

/* An ADC code, from -TWR_ADC_MAX - 1 to TWR_ADC_MAX. The caller keeps it in that range. */
#if TWR_ADC_BITS <= 8
typedef int8_t twr_sample_t;
#else
typedef int16_t twr_sample_t;
#endif

/* An LLR in steps of 2^-TWR_LLR_FRACTION_BITS, from -TWR_LLR_MAX - 1 to TWR_LLR_MAX. */
#if TWR_LLR_BITS <= 8
typedef int8_t twr_llr_t;
#else
typedef int16_t twr_llr_t;
#endif

/* An element of GF(2^TWR_M) in the polynomial basis. */
#if TWR_M <= 8
typedef uint8_t twr_element_t;
#else
typedef uint16_t twr_element_t;
#endif

typedef enum {
    TWR_PROTOCOL_DIRECT,
    TWR_PROTOCOL_DF,
    TWR_PROTOCOL_SDF,
    TWR_PROTOCOL_1BSF
} twr_protocol_t;

/* The order of the SNR indices. */
typedef enum {
    TWR_LINK_DIRECT,   /* S1 to S2 */
    TWR_LINK_UPLINK1,  /* S1 to the relay */
    TWR_LINK_UPLINK2,  /* S2 to the relay */
    TWR_LINK_DOWNLINK, /* the relay to S2 */
    TWR_LINKS
} twr_link_t;

/* Which word passed the source's CRC. */
typedef enum {
    TWR_STATUS_FAILED,
    TWR_STATUS_DIRECT,
    TWR_STATUS_RELAYED,
    TWR_STATUS_COMBINED
} twr_status_t;

/* How the two words were combined: the paper's Cases I to III. */
typedef enum {
    TWR_CASE_NONE,
    TWR_CASE_ONE,
    TWR_CASE_TWO,
    TWR_CASE_THREE
} twr_case_t;

typedef struct {
    bool sent;      /* whether the relay transmits at all */
    bool indicator; /* both words passed their CRC at the relay */
    uint32_t crc;   /* of the forwarded message */
} twr_relay_header_t;

typedef struct {
    twr_protocol_t protocol;
    const twr_sample_t *first;  /* TWR_N samples from S1 */
    const twr_sample_t *second; /* TWR_N samples from S2 */
    uint32_t first_crc;
    uint32_t second_crc;
} twr_relay_input_t;

typedef struct {
    uint8_t codeword[TWR_WORD_BYTES]; /* the XOR of the two decoded words, even where it is not sent */
    twr_relay_header_t header;
} twr_relay_output_t;

typedef struct {
    twr_protocol_t protocol;
    uint8_t retries;             /* of Case II; more than TWR_MAX_RETRIES counts as that many */
    const twr_sample_t *direct;  /* TWR_N samples from the other source */
    const twr_sample_t *relayed; /* TWR_N samples from the relay; not read unless header.sent */
    uint32_t source_crc;
    twr_relay_header_t header;
    const uint8_t *own_message; /* TWR_MESSAGE_BYTES */
    int16_t links[TWR_LINKS];   /* SNR indices; one past either end of the tables reads that end */
} twr_receive_input_t;

typedef struct {
    uint8_t message[TWR_MESSAGE_BYTES]; /* on TWR_STATUS_FAILED: the last one tried */
    twr_status_t status;
    twr_case_t combining_case;
    uint8_t decodes;
} twr_receive_output_t;

typedef struct {
    int16_t direct_gain;
    int16_t relayed_gain;
    twr_llr_t reliability;       /* L, for Case II */
    twr_llr_t reliability_minus; /* L-, for Case III */
} twr_lut_t;

/* Decode both sources' words, and form the relay's word and header. */
void twr_relay(const twr_relay_input_t *input, twr_relay_output_t *output);

/* Try the direct word, the relayed word, then their combination, until one passes the source's CRC. */
void twr_receive(const twr_receive_input_t *input, twr_receive_output_t *output);

/* The systematic codeword of a message. The two may be one buffer. */
void twr_encode(const uint8_t message[TWR_MESSAGE_BYTES], uint8_t codeword[TWR_WORD_BYTES]);

/* The CRC of the first TWR_K bits, zero-padded to whole bytes. It takes messages and codewords alike. */
uint32_t twr_crc(const uint8_t message[TWR_MESSAGE_BYTES]);

/* The code for an input in 2^-TWR_ADC_FINE_BITS of an ADC step. It always clips at the rails.
 * The node starts after this stage; use it to narrow the output of a wider converter. */
twr_sample_t twr_adc(int32_t fine);

/* One-bit quantisation: a negative sample is bit 1, zero is bit 0. */
void twr_quantise(const twr_sample_t samples[TWR_N], uint8_t bits[TWR_WORD_BYTES]);

/* The table values for four SNR indices. */
void twr_lut(const int16_t links[TWR_LINKS], twr_lut_t *values);

/* (2 sample + TWR_ADC_MID_RISE) gain / 2^TWR_GAIN_SHIFT, rounded first and then brought into the LLR
 * format. The gain is from 0 to 32767. */
twr_llr_t twr_llr(twr_sample_t sample, int16_t gain);

/* L times 1, 1/2, 3/2, 1/4 or 3/4 for retry 0 to TWR_MAX_RETRIES, rounded down. L is not negative.
 * It saturates whatever TWR_WRAP says. */
twr_llr_t twr_retry_reliability(twr_llr_t reliability, uint8_t retry);

/* direct_llr + weight for bit 0, - weight for bit 1, brought into the LLR format.
 * Only the sum is limited, so negating the most negative weight is exact. */
twr_llr_t twr_combine(twr_llr_t direct_llr, twr_llr_t weight, bool bit);

/* The bit that a combined LLR stands for. A tie goes to the direct link's own bit. */
bool twr_decide(twr_llr_t llr, bool direct_bit);

/* syndromes[j - 1] = word(alpha^j) for j = 1 to 2t. */
void twr_syndromes(const uint8_t word[TWR_WORD_BYTES], twr_element_t syndromes[TWR_SYNDROMES]);

/* Berlekamp-Massey on a binary word's syndromes. Fills in the coefficients from locator[0] = 1 up, and
 * returns the locator's length, which is at most 2t - 1. */
int twr_locator(const twr_element_t syndromes[TWR_SYNDROMES], twr_element_t locator[TWR_SYNDROMES]);

/* Make a word a codeword, in place. Returns the number of bits corrected, or TWR_DECODE_FAILED: then the
 * word keeps its first TWR_K bits and gets their parity. */
int twr_decode(uint8_t word[TWR_WORD_BYTES]);

#ifdef __cplusplus
}
#endif

#endif
