/* The twrelay node: encoder, relay and destination, bit-exact with the fixed-point model.
 *
 *                packet framing        ideal framing
 *   source       twr_packet_encode     twr_encode, twr_crc
 *   relay        twr_packet_relay      twr_relay
 *   destination  twr_packet_receive    twr_receive
 *
 * An export has one framing: see TWR_PACKETS. With TWR_BITS_ONLY it takes packed bytes in place of samples.
 * The stages follow. Each is twr_ and its name in the vectors, but for `retry`: twr_retry_reliability.
 *
 * Bits     Words, messages and payloads are packed first bit first, from the top of each byte; the first bit
 *          has the highest degree. Padding bits in an argument never change a result, and are zero in every
 *          result. A positive sample or LLR means bit 0.
 * State    No function keeps any, so all are reentrant. An output is written whole, whatever it held, and
 *          nothing else is written. An array needs only the alignment of its elements.
 * Aliases  Inputs may overlap each other. An output may overlap an input only where its function says so.
 * Ranges   An argument may have any value of its type, unless its type or function gives a range. An
 *          enumeration has only the values listed. A pointer may be NULL only where that is said.
 */
#ifndef TWR_H
#define TWR_H

#include <stdbool.h>
#include <stdint.h>

#include "twr_config.h"

#ifdef __cplusplus
extern "C" {
#endif

/* The stages that an older core lacks. The server and the runner call one only if it is listed here. */
/* BEGIN GENERATED stages: tools/generate.py */
/* clang-format off */
#define TWR_HAS_SYNC_WRAP
#define TWR_HAS_SYNC_FIND
/* clang-format on */
/* END GENERATED */

#define TWR_WORD_BYTES ((TWR_N + 7) / 8)
#define TWR_MESSAGE_BYTES ((TWR_K + 7) / 8)

/* A payload's array has TWR_PAYLOAD_BYTES, but only its first TWR_PAYLOAD_BITS are sent. Keep your data to
 * TWR_WHOLE_PAYLOAD_BYTES: of 81 bits in 11 bytes, the last byte arrives with only its top bit. */
#define TWR_PAYLOAD_BYTES ((TWR_PAYLOAD_BITS + 7) / 8)
#define TWR_WHOLE_PAYLOAD_BYTES (TWR_PAYLOAD_BITS / 8)

#define TWR_SYNDROMES (2 * TWR_T)
#define TWR_ADC_MAX ((INT32_C(1) << (TWR_ADC_BITS - 1)) - 1)
#define TWR_LLR_MAX ((INT32_C(1) << (TWR_LLR_BITS - 1)) - 1)
#define TWR_ADC_FINE_BITS 8
#define TWR_MAX_RETRIES 4
#define TWR_DECODE_FAILED (-1)

/* A heard word is TWR_HEARD_LENGTH of twr_sample_t: ADC codes from -TWR_ADC_MAX - 1 to TWR_ADC_MAX, or with
 * TWR_BITS_ONLY the packed bytes, as the radio hands them over. */
#if TWR_BITS_ONLY
typedef uint8_t twr_sample_t;
#elif TWR_ADC_BITS <= 8
typedef int8_t twr_sample_t;
#else
typedef int16_t twr_sample_t;
#endif
#define TWR_HEARD_LENGTH (TWR_BITS_ONLY ? TWR_WORD_BYTES : TWR_N)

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

/* Under every protocol the relay writes its whole output: the XOR of the two decoded words, the indicator
 * and any CRC. A silent relay differs only in that `sent` is false. The indicator says whether both words
 * passed, under TWR_PROTOCOL_DF too, but only TWR_PROTOCOL_1BSF's destination reads it, and only under
 * ideal framing. DF and SDF always combine as Case I. With TWR_BITS_ONLY, 1BSF is the same as DF. */
typedef enum {
    TWR_PROTOCOL_DIRECT, /* the relay never sends */
    TWR_PROTOCOL_DF,     /* it always sends */
    TWR_PROTOCOL_SDF,    /* it sends if both words passed their CRC */
    TWR_PROTOCOL_1BSF,   /* it always sends, and the destination allows for its errors */
    TWR_PROTOCOL_HYBRID  /* the same, with its hard decisions in place of a word that failed */
} twr_protocol_t;

/* The order of the SNR indices. */
typedef enum {
    TWR_LINK_DIRECT,   /* S1 to S2 */
    TWR_LINK_UPLINK1,  /* S1 to the relay */
    TWR_LINK_UPLINK2,  /* S2 to the relay */
    TWR_LINK_DOWNLINK, /* the relay to S2 */
    TWR_LINKS
} twr_link_t;

/* Which word passed the source's CRC. The CRC alone decides, so a word can pass though twr_decode failed. */
typedef enum {
    TWR_STATUS_FAILED,
    TWR_STATUS_DIRECT,
    TWR_STATUS_RELAYED,
    TWR_STATUS_COMBINED
} twr_status_t;

/* How the two words were combined: the paper's Cases I to III. */
typedef enum {
    TWR_CASE_NONE,
    TWR_CASE_ONE,  /* at maximal ratio; with TWR_BITS_ONLY, by a vote */
    TWR_CASE_TWO,  /* by L toward the decoded relayed bits; hybrid: by the relayed LLRs, limited to L */
    TWR_CASE_THREE /* by L- toward the decoded relayed bits, not the raw ones, though their CRC failed */
} twr_case_t;

#if TWR_PACKETS

/* A packet is one word, and nothing else is sent. From its first bit to its last:
 *
 *   | payload          | CRC, top bit first | parity        |
 *   | TWR_PAYLOAD_BITS | TWR_CRC_BITS       | TWR_N - TWR_K |
 *
 * Its tag is a number that all three nodes know, such as the sender and a sequence number. Give each packet
 * its own: under one tag, a node can take its own packet, or an old one, for the other source's.
 *
 * The tag t is scrambled in 32 bits by MurmurHash3's finaliser:
 *   t ^= t >> 16;  t *= 0x85EBCA6B;  t ^= t >> 13;  t *= 0xC2B2AE35;  t ^= t >> 16;
 * The CRC is computed over these bytes, and is sent with every bit inverted:
 *
 *   | t, highest byte first | payload, padded with zero bits |
 *   | 4 bytes               | TWR_PAYLOAD_BYTES              |
 *
 * The tag is not sent, and under another tag a packet passes only by the CRC's odds. */

typedef struct {
    twr_protocol_t protocol;
    const twr_sample_t *first;  /* the word heard from one source, or NULL if it was never heard */
    const twr_sample_t *second; /* likewise from the other */
    uint32_t first_tag;
    uint32_t second_tag;
} twr_packet_relay_input_t;

typedef struct {
    uint8_t codeword[TWR_WORD_BYTES];
    bool sent;      /* whether to transmit it */
    bool indicator; /* both words passed their CRC; nobody needs to be told */
} twr_packet_relay_output_t;

typedef struct {
    twr_protocol_t protocol;
    uint8_t retries;            /* more than TWR_MAX_RETRIES counts as that many; a bits-only node has none */
    const twr_sample_t *direct; /* the word heard from the other source, or NULL if it was never heard */
#if TWR_RELAYS > 1
    const twr_sample_t *relayed[TWR_RELAYS]; /* likewise from each relay */
#else
    const twr_sample_t *relayed; /* likewise from the relay; the noise of a silent relay will do */
#endif
    uint32_t source_tag;        /* of the other source's packet */
    const uint8_t *own_payload; /* TWR_PAYLOAD_BYTES, as sent under own_tag: no CRC sees an error here */
    uint32_t own_tag;
} twr_packet_receive_input_t;

typedef struct {
    uint8_t payload[TWR_PAYLOAD_BYTES]; /* on TWR_STATUS_FAILED: the last one tried, or zeros if none was */
    twr_status_t status;
    twr_case_t combining_case;
    uint8_t decodes; /* words tried, without their Chase flips or erasure searches */
} twr_packet_receive_output_t;

/* The word to send for a payload. The two may start at one address. */
void twr_packet_encode(const uint8_t payload[TWR_PAYLOAD_BYTES], uint32_t tag,
                       uint8_t codeword[TWR_WORD_BYTES]);

/* Decode both sources' words, and form the relay's. If either was never heard, nothing is decoded: the
 * codeword is zero, and `sent` and `indicator` are false. But with TWR_BITS_ONLY, TWR_PROTOCOL_HYBRID sends
 * a word that it heard alone: its codeword if it passes, and else its bits. */
void twr_packet_relay(const twr_packet_relay_input_t *input, twr_packet_relay_output_t *output);

/* At either source: try the direct word, each relayed word, then their combinations, until one passes the
 * other source's CRC. A word that was never heard is not tried, and combining takes two that were.
 *
 * Samples are combined as twr_combine does: the direct LLRs, or zeros without them, and then each relay's
 * weights in turn. Each relay has its own SNR and L.
 *
 * With TWR_BITS_ONLY each relayed word is tried with the own codeword removed, and then as it is. Then the
 * words vote. The anchor is the direct word, or else each relayed word in turn, with the own codeword
 * removed. Each other word joins in the reading that is nearer to the anchor (in a tie, with the own codeword
 * removed), unless that is over TWR_N / 4 bits away. If any has joined, the sums of their +1s and -1s are
 * one more soft word. A sum of zero takes the anchor's bit.
 *
 * With TWR_ERASURES, a soft word that fails, here or at the relay, goes to twr_solve_erasures with its
 * weakest positions. Those at its greatest magnitude are not erased, and with none left it is not searched.
 *
 * Without a relayed word, or under TWR_PROTOCOL_DIRECT, `relayed` and `own_payload` are not read and may be
 * NULL. `own_payload` may be output->payload. */
void twr_packet_receive(const twr_packet_receive_input_t *input, twr_packet_receive_output_t *output);

#else

/* CRCs and the relay's header travel beside the words, and must arrive intact. A CRC is compared in all 32
 * bits. */

typedef struct {
    bool sent;      /* whether the relay transmits; clear it if nothing was heard */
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
    uint8_t codeword[TWR_WORD_BYTES];
    twr_relay_header_t header;
} twr_relay_output_t;

typedef struct {
    twr_protocol_t protocol;
    uint8_t retries;             /* more than TWR_MAX_RETRIES counts as that many */
    const twr_sample_t *direct;  /* TWR_N samples from the other source */
    const twr_sample_t *relayed; /* TWR_N samples from the relay */
    uint32_t source_crc;
    twr_relay_header_t header;
    const uint8_t *own_message; /* TWR_MESSAGE_BYTES */
    int16_t links[TWR_LINKS];   /* SNR indices; one past either end of the tables reads that end */
} twr_receive_input_t;

typedef struct {
    uint8_t message[TWR_MESSAGE_BYTES]; /* on TWR_STATUS_FAILED: the last one tried */
    twr_status_t status;
    twr_case_t combining_case;
    uint8_t decodes; /* words tried, without their Chase flips */
} twr_receive_output_t;

/* Decode both sources' words, and form the relay's word and header. */
void twr_relay(const twr_relay_input_t *input, twr_relay_output_t *output);

/* Try the direct word, the relayed word, then their combination, until one passes the source's CRC.
 * `relayed` is not read without header.sent, nor under TWR_PROTOCOL_DIRECT, and may then be NULL. */
void twr_receive(const twr_receive_input_t *input, twr_receive_output_t *output);

#endif

#if !TWR_BITS_ONLY
/* The tables' SNR index nearest to a link's Es/N0 in hundredths of a dB. A tie goes up. */
static inline int16_t twr_snr_index(int16_t centi_db)
{
    const int32_t above_first = centi_db * INT32_C(10000) - TWR_LUT_MIN_MICRO_DB;
    int index = 0;

    for (int bit = 512; bit != 0; bit >>= 1) {
        if (index + bit < TWR_LUT_ENTRIES &&
            2 * above_first >= (2 * (index + bit) - 1) * TWR_LUT_STEP_MICRO_DB) {
            index += bit;
        }
    }
    return (int16_t)index;
}
#endif

/* The systematic codeword of a message. The two may start at one address. */
void twr_encode(const uint8_t message[TWR_MESSAGE_BYTES], uint8_t codeword[TWR_WORD_BYTES]);

/* The CRC of the first TWR_K bits, zero-padded to whole bytes. It takes messages and codewords alike. */
uint32_t twr_crc(const uint8_t message[TWR_MESSAGE_BYTES]);

#if !TWR_BITS_ONLY
/* The code for an input in 2^-TWR_ADC_FINE_BITS of an ADC step. It always clips at the rails.
 * The node starts after this stage; use it to narrow the output of a wider converter. */
twr_sample_t twr_adc(int32_t fine);

/* One-bit quantisation: a negative sample is bit 1, zero is bit 0. */
void twr_quantise(const twr_sample_t samples[TWR_N], uint8_t bits[TWR_WORD_BYTES]);

#if TWR_PACKETS
typedef struct {
    uint32_t magnitude; /* the sum of |2 sample + TWR_ADC_MID_RISE| */
    int16_t snr_index;  /* from 0 to TWR_LUT_ENTRIES - 1 */
} twr_snr_t;

/* A link's SNR, measured from the samples of one word. */
void twr_snr(const twr_sample_t samples[TWR_N], twr_snr_t *snr);
#endif

typedef struct {
    int16_t direct_gain;
    int16_t relayed_gain;
    twr_llr_t reliability;       /* L, for Case II */
    twr_llr_t reliability_minus; /* L-, for Case III */
} twr_lut_t;

/* The table values for four SNR indices. */
void twr_lut(const int16_t links[TWR_LINKS], twr_lut_t *values);

/* (2 sample + TWR_ADC_MID_RISE) gain / 2^TWR_GAIN_SHIFT, rounded first and then brought into the LLR
 * format. The gain is from 0 to 32767. */
twr_llr_t twr_llr(twr_sample_t sample, int16_t gain);

/* L times 1, 1/2, 3/2, 1/4 or 3/4 for retry 0 to TWR_MAX_RETRIES, rounded down. L is not negative.
 * It saturates whatever TWR_WRAP says. */
twr_llr_t twr_retry_reliability(twr_llr_t reliability, uint8_t retry);

/* The LLR, limited to the range from -reliability to reliability, which is not negative. */
twr_llr_t twr_limit(twr_llr_t llr, twr_llr_t reliability);

/* direct_llr + weight for bit 0, - weight for bit 1, brought into the LLR format.
 * Only the sum is limited, so negating the most negative weight is exact. */
twr_llr_t twr_combine(twr_llr_t direct_llr, twr_llr_t weight, bool bit);

/* The bit that a combined LLR stands for. A tie goes to the direct link's own bit. */
bool twr_decide(twr_llr_t llr, bool direct_bit);

#if TWR_WEAKEST
/* The positions to flip or to erase: those of the smallest magnitudes, weakest first. A tie goes to the
 * lower position. A sample's magnitude is |2 sample + TWR_ADC_MID_RISE|, a combined LLR's is |llr|. */
void twr_weakest(const uint16_t magnitudes[TWR_N], uint16_t positions[TWR_WEAKEST]);
#endif
#endif

#if TWR_ERASURES
/* Make a word a packet that passes under `tag`, in place, by changing any of the first `erased` of these
 * positions and at most two other bits. Returns how many others, or TWR_DECODE_FAILED: then the word stays
 * as it was. A position is below TWR_N, and more `erased` than TWR_WEAKEST counts as that many.
 *
 * Where several packets fit, the fewest other bits win; then the lowest last one, then the lowest first one.
 * A position stays as it is if changing earlier ones can have the same effect on the checks. */
int twr_solve_erasures(uint8_t word[TWR_WORD_BYTES], const uint16_t positions[TWR_WEAKEST], uint8_t erased,
                       uint32_t tag);
#endif

/* syndromes[j - 1] = word(alpha^j) for j = 1 to 2t. */
void twr_syndromes(const uint8_t word[TWR_WORD_BYTES], twr_element_t syndromes[TWR_SYNDROMES]);

/* Berlekamp-Massey on what twr_syndromes gave. Fills in the coefficients from locator[0] = 1 up, and
 * returns the locator's length, which is at most 2t - 1. */
int twr_locator(const twr_element_t syndromes[TWR_SYNDROMES], twr_element_t locator[TWR_SYNDROMES]);

/* Make a word a codeword, in place. Returns the number of bits corrected, or TWR_DECODE_FAILED: then the
 * word keeps its first TWR_K bits and gets their parity. */
int twr_decode(uint8_t word[TWR_WORD_BYTES]);

#ifdef __cplusplus
}
#endif

#endif
