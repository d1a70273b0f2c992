#include "twr_soak.h"

#if TWR_BOARD_SOAK

#include <stddef.h>

#define REQUEST_BYTES (8U + 7U * TWR_LINKS)
#define FULL_SCALE (INT32_C(1) << 20)
#define MEAN_BYTE_SUM 510

#if TWR_PACKETS
#define DATA_BITS TWR_PAYLOAD_BITS
#else
#define DATA_BITS TWR_K
#endif
#define DATA_BYTES ((DATA_BITS + 7) / 8)

/* Of the first bytes of an unusual payload. */
typedef enum {
    PATTERN_NONE,
    PATTERN_ZEROS,
    PATTERN_ONES,
    PATTERN_OTHERS /* the other source's bytes; zeros for the source that is made first */
} pattern_t;

typedef struct {
    int32_t level;  /* of a symbol, where the ADC clips at FULL_SCALE */
    int32_t noise;  /* likewise, of one step of the sum of four random bytes */
    uint8_t missed; /* of 256 packets */
    int16_t snr_index;
} link_t;

typedef struct {
    uint32_t counter; /* the random generator's state */
    uint32_t digest;
    twr_protocol_t protocol;
    uint8_t retries;
    bool unusual;
    link_t links[TWR_LINKS];
    twr_sample_t *words[1 + TWR_BOARD_RELAYS];
    uint8_t data[DATA_BYTES]; /* of the source that was made last: S2, the destination */
    uint8_t codewords[2][TWR_WORD_BYTES];
    uint32_t checks[2]; /* each source's CRC or tag */
} soak_t;

/* A Weyl sequence through MurmurHash3's finaliser. */
static inline uint32_t next_random(uint32_t *counter)
{
    uint32_t x = *counter += UINT32_C(0x9E3779B9);

    x = (x ^ (x >> 16)) * UINT32_C(0x85EBCA6B);
    x = (x ^ (x >> 13)) * UINT32_C(0xC2B2AE35);
    return x ^ (x >> 16);
}

/* FNV-1a, with a whole number in place of a byte. */
static void absorb(soak_t *soak, uint32_t value)
{
    soak->digest = (soak->digest ^ value) * UINT32_C(0x01000193);
}

static void absorb_bytes(soak_t *soak, const uint8_t *bytes, int count)
{
    for (int i = 0; i < count; i++) {
        absorb(soak, bytes[i]);
    }
}

static void make_data(soak_t *soak, int source, pattern_t pattern, uint32_t patterned_bytes)
{
    for (uint32_t i = 0; i < DATA_BYTES; i++) {
        const uint8_t random = (uint8_t)next_random(&soak->counter);

        if (pattern == PATTERN_NONE || i >= patterned_bytes) {
            soak->data[i] = random;
        } else if (pattern != PATTERN_OTHERS || source == 0) {
            soak->data[i] = pattern == PATTERN_ONES ? 0xFFU : 0U;
        }
    }
    soak->data[DATA_BYTES - 1] &= (uint8_t)(0xFFU << (8 * DATA_BYTES - DATA_BITS));
}

/* The word stays a codeword, so every path of a node comes to it, and must refuse it. */
static void spoil_check_bit(soak_t *soak, int source, uint32_t bit)
{
#if TWR_PACKETS
    const uint32_t position = DATA_BITS + bit;

    soak->codewords[source][position >> 3] ^= (uint8_t)(0x80U >> (position & 7U));
    twr_encode(soak->codewords[source], soak->codewords[source]);
#else
    soak->checks[source] ^= UINT32_C(1) << bit;
#endif
}

static void make_source(soak_t *soak, int source)
{
    const uint32_t choice = soak->unusual ? next_random(&soak->counter) : 0;
    const bool is_all_patterned = (choice >> 2 & 1U) != 0;
    const bool is_spoiled = (choice >> 3 & 3U) == 3U;
    const uint32_t some_bytes = (choice >> 8 & 0xFFU) * DATA_BYTES >> 8;

    make_data(soak, source, (pattern_t)(choice & 3U), is_all_patterned ? DATA_BYTES : some_bytes);
#if TWR_PACKETS
    soak->checks[source] = next_random(&soak->counter) << 1 | (uint32_t)source;
    twr_packet_encode(soak->data, soak->checks[source], soak->codewords[source]);
#else
    soak->checks[source] = twr_crc(soak->data);
    twr_encode(soak->data, soak->codewords[source]);
#endif
    if (is_spoiled) {
        spoil_check_bit(soak, source, choice >> 16 & (TWR_CRC_BITS - 1U));
    }
    absorb_bytes(soak, soak->codewords[source], TWR_WORD_BYTES);
    absorb(soak, soak->checks[source]);
}

/* Writes the samples of a word of zeros, or flips a packed word's wrong bits. This loop takes most of a
 * soak's time, so it reads no codeword. */
static uint32_t add_noise(uint32_t counter, int32_t lowest, int32_t noise, twr_sample_t *word)
{
    for (unsigned i = 0; i < TWR_N; i++) {
        const uint32_t bytes = next_random(&counter);
        const uint32_t pairs = (bytes & UINT32_C(0x00FF00FF)) + (bytes >> 8 & UINT32_C(0x00FF00FF));
        int32_t raised = lowest + (int32_t)(pairs * UINT32_C(0x10001) >> 16) * noise;
#if TWR_ADC_BITS == 1
        if (raised < FULL_SCALE) {
            word[i >> 3] ^= (uint8_t)(0x80U >> (i & 7U));
        }
#else
        if ((uint32_t)raised >> 21 != 0) {
            raised = raised < 0 ? 0 : 2 * FULL_SCALE - 1;
        }
        word[i] = (twr_sample_t)((raised >> (21 - TWR_ADC_BITS)) - (TWR_ADC_MAX + 1));
#endif
    }
    return counter;
}

/* What a link makes of a codeword, in words[slot]. NULL if the radio reports no packet. */
static const twr_sample_t *hear(soak_t *soak, twr_link_t name, const uint8_t *codeword, bool sent, int slot)
{
    const link_t *link = &soak->links[name];
    const bool missed = (uint8_t)next_random(&soak->counter) < link->missed;
    const int32_t lowest = FULL_SCALE + (sent ? link->level : 0) - MEAN_BYTE_SUM * link->noise;
    twr_sample_t *word = soak->words[slot];

#if TWR_ADC_BITS == 1
    twr_copy_bytes(codeword, word, TWR_WORD_BYTES);
    word[TWR_WORD_BYTES - 1] &= (uint8_t)(0xFFU << (8 * TWR_WORD_BYTES - TWR_N));
#endif
    soak->counter = add_noise(soak->counter, lowest, link->noise, word);
#if TWR_ADC_BITS > 1
    for (int byte = 0; byte < TWR_WORD_BYTES; byte++) {
        const unsigned used = byte == TWR_WORD_BYTES - 1 ? 0xFFU << (8 * TWR_WORD_BYTES - TWR_N) : 0xFFU;
        twr_sample_t *sample = &word[8 * byte];

        for (uint32_t bits = (uint32_t)(codeword[byte] & used) << 24; bits != 0; bits <<= 1, sample++) {
            if (bits >> 31) {
                *sample = (twr_sample_t)(-1 - *sample);
            }
        }
    }
#endif
#if TWR_ADC_BITS == 1
    return missed || !sent ? NULL : word;
#elif TWR_PACKETS
    return missed && soak->unusual ? NULL : word;
#else
    (void)missed;
    return word;
#endif
}

#if TWR_PACKETS

/* What the destination hears of one relay. The uplinks use its slot and the next. */
static const twr_sample_t *relay(soak_t *soak, int slot)
{
    twr_packet_relay_input_t input;
    twr_packet_relay_output_t output;

    input.protocol = soak->protocol;
    input.first = hear(soak, TWR_LINK_UPLINK1, soak->codewords[0], true, slot);
    input.second = hear(soak, TWR_LINK_UPLINK2, soak->codewords[1], true, slot + 1);
    input.first_tag = soak->checks[0];
    input.second_tag = soak->checks[1];
    twr_packet_relay(&input, &output);
    absorb_bytes(soak, output.codeword, TWR_WORD_BYTES);
    absorb(soak, output.sent);
    absorb(soak, output.indicator);
    return hear(soak, TWR_LINK_DOWNLINK, output.codeword, output.sent, slot);
}

static void exchange(soak_t *soak)
{
    twr_packet_receive_input_t input;
    twr_packet_receive_output_t output;

#if TWR_BOARD_RELAYS > 1
    for (int slot = 0; slot < TWR_RELAYS; slot++) {
        input.relayed[slot] = relay(soak, slot);
    }
#else
    input.relayed = relay(soak, 0);
#endif
    input.protocol = soak->protocol;
    input.retries = soak->retries;
    input.direct = hear(soak, TWR_LINK_DIRECT, soak->codewords[0], true, TWR_BOARD_RELAYS);
    input.source_tag = soak->checks[0];
    input.own_payload = soak->data;
    input.own_tag = soak->checks[1];
    twr_packet_receive(&input, &output);
    absorb_bytes(soak, output.payload, DATA_BYTES);
    absorb(soak, (uint32_t)output.status);
    absorb(soak, (uint32_t)output.combining_case);
    absorb(soak, output.decodes);
}

#else

static const twr_sample_t *relay(soak_t *soak, twr_relay_header_t *header)
{
    twr_relay_input_t input;
    twr_relay_output_t output;

    input.protocol = soak->protocol;
    input.first = hear(soak, TWR_LINK_UPLINK1, soak->codewords[0], true, 0);
    input.second = hear(soak, TWR_LINK_UPLINK2, soak->codewords[1], true, 1);
    input.first_crc = soak->checks[0];
    input.second_crc = soak->checks[1];
    twr_relay(&input, &output);
    absorb_bytes(soak, output.codeword, TWR_WORD_BYTES);
    absorb(soak, header->sent = output.header.sent);
    absorb(soak, header->indicator = output.header.indicator);
    absorb(soak, header->crc = output.header.crc);
    return hear(soak, TWR_LINK_DOWNLINK, output.codeword, header->sent, 0);
}

static void exchange(soak_t *soak)
{
    twr_receive_input_t input;
    twr_receive_output_t output;

    input.relayed = relay(soak, &input.header);
    input.protocol = soak->protocol;
    input.retries = soak->retries;
    input.direct = hear(soak, TWR_LINK_DIRECT, soak->codewords[0], true, 1);
    input.source_crc = soak->checks[0];
    input.own_message = soak->data;
    for (int i = 0; i < TWR_LINKS; i++) {
        input.links[i] = soak->links[i].snr_index;
    }
    twr_receive(&input, &output);
    absorb_bytes(soak, output.message, DATA_BYTES);
    absorb(soak, (uint32_t)output.status);
    absorb(soak, (uint32_t)output.combining_case);
    absorb(soak, output.decodes);
}

#endif

twr_outcome_t twr_soak(const uint8_t *body, uint32_t length, uint8_t *scratch, twr_writer_t *out)
{
    soak_t soak;

    if (length != REQUEST_BYTES && length != REQUEST_BYTES + 1) {
        return TWR_OUTCOME_BAD_LENGTH;
    }
    soak.counter = twr_take(&body, 4);
    const uint32_t count = twr_take(&body, 2);
    const uint32_t protocol = twr_take(&body, 1);
    if (protocol > TWR_LAST_PROTOCOL || 2 * count > out->room) {
        return TWR_OUTCOME_BAD_VALUE;
    }
    soak.protocol = (twr_protocol_t)protocol;
    soak.retries = (uint8_t)twr_take(&body, 1);
    for (int i = 0; i < TWR_LINKS; i++) {
        soak.links[i].level = (int32_t)twr_take(&body, 2) << 8;
        soak.links[i].noise = (int32_t)twr_take(&body, 2);
        soak.links[i].missed = (uint8_t)twr_take(&body, 1);
        soak.links[i].snr_index = twr_take_int16(&body);
    }
    const uint32_t kind_of_exchange = length > REQUEST_BYTES ? twr_take(&body, 1) : 0;
    if (kind_of_exchange > 1) {
        return TWR_OUTCOME_BAD_VALUE;
    }
    soak.unusual = kind_of_exchange == 1;
    for (int slot = 0; slot <= TWR_BOARD_RELAYS; slot++) {
#if TWR_SAMPLES_IN_PLACE
        soak.words[slot] = (twr_sample_t *)&scratch[slot * TWR_SAMPLES_BYTES];
#else
        (void)scratch;
        soak.words[slot] = twr_work.words[slot];
#endif
    }
    for (uint32_t i = 0; i < count; i++) {
        soak.digest = UINT32_C(0x811C9DC5);
        make_source(&soak, 0);
        make_source(&soak, 1);
        exchange(&soak);
        twr_put(out, soak.digest ^ (soak.digest >> 16), 2);
    }
    return TWR_OUTCOME_DONE;
}

#endif
