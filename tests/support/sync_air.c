/* Exchanges through the exported C, where each link is a stream of bits and a correlator.
 *
 *   sync_air EXCHANGES BIT_ERROR_RATE     prints how many of S1's payloads S2 lost, and how many were wrong
 *
 * A receiver hears TWR_LISTEN_BITS of noise, the damaged packet, and noise again. It locks wherever the
 * latest bits are near enough to the sync word, and hands over a body's length from there.
 */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "twr.h"
#include "twr_sync.h"
#include "twr_sync_config.h"

/* The build defines PREAMBLE_BYTES. */
#define BODY_BYTES TWR_SYNC_BODY_BYTES(TWR_SYNC_BITS, TWR_SYNC_REPEATS, TWR_WORD_BYTES)
#define PACKET_BYTES (PREAMBLE_BYTES + TWR_SYNC_BITS / 8 + BODY_BYTES)
#define NOISE_BYTES (TWR_LISTEN_BITS / 8)
#define AIR_BYTES (NOISE_BYTES + PACKET_BYTES + BODY_BYTES + 1)

static double bit_error_rate;

/* SplitMix64. */
static uint64_t random_bits(void)
{
    static uint64_t state = 1;
    uint64_t mixed = state += UINT64_C(0x9E3779B97F4A7C15);

    mixed = (mixed ^ mixed >> 30) * UINT64_C(0xBF58476D1CE4E5B9);
    mixed = (mixed ^ mixed >> 27) * UINT64_C(0x94D049BB133111EB);
    return mixed ^ mixed >> 31;
}

static void fill_randomly(uint8_t *bytes, int count)
{
    for (int i = 0; i < count; i++) {
        bytes[i] = (uint8_t)random_bits();
    }
}

static long right_bits_before_an_error(void)
{
    const double uniform = (double)((random_bits() >> 11) + 1) * 0x1p-53;

    return (long)(log(uniform) / log1p(-bit_error_rate));
}

static void transmit(const uint8_t *word, uint8_t packet[PACKET_BYTES])
{
    uint8_t *next = packet + PREAMBLE_BYTES;

    memset(packet, 0xAA, PREAMBLE_BYTES);
    for (int shift = TWR_SYNC_BITS - 8; shift >= 0; shift -= 8) {
        *next++ = (uint8_t)(TWR_SYNC_WORD >> shift);
    }
    twr_sync_wrap(TWR_SYNC_WORD, TWR_SYNC_BITS, TWR_SYNC_REPEATS, word, TWR_WORD_BYTES, next);
    for (long bit = right_bits_before_an_error(); bit < 8 * PACKET_BYTES;
         bit += 1 + right_bits_before_an_error()) {
        packet[bit / 8] ^= (uint8_t)(0x80 >> bit % 8);
    }
}

static bool is_sync_word(uint32_t latest_bits)
{
    uint32_t wrong = (latest_bits ^ (uint32_t)TWR_SYNC_WORD) << (32 - TWR_SYNC_BITS);

    for (int allowed = 0; allowed < TWR_SYNC_ERRORS; allowed++) {
        wrong &= wrong - 1;
    }
    return wrong == 0;
}

/* The word that a node gets from a link, or NULL. A sender that is silent has NULL for its word. */
static const uint8_t *hear(const uint8_t *word, uint8_t body[BODY_BYTES])
{
    uint8_t air[AIR_BYTES];
    uint64_t latest_bits = random_bits();

    fill_randomly(air, AIR_BYTES);
    if (word != NULL) {
        transmit(word, air + NOISE_BYTES);
    }
    for (int byte = 0; byte < NOISE_BYTES + PACKET_BYTES; byte++) {
        latest_bits = latest_bits << 8 | air[byte];
        for (int unread = 7; unread >= 0; unread--) {
            if (is_sync_word((uint32_t)(latest_bits >> unread))) {
                for (int i = 0; i < BODY_BYTES; i++) {
                    body[i] = (uint8_t)((air[byte + i] << 8 | air[byte + i + 1]) >> unread);
                }
                twr_sync_find(TWR_SYNC_WORD, TWR_SYNC_BITS, TWR_SYNC_REPEATS, body, TWR_WORD_BYTES, body);
                return body;
            }
        }
    }
    return NULL;
}

int main(int count, char **arguments)
{
    uint32_t lost = 0, wrong = 0;

    if (count != 3) {
        return 2;
    }
    const uint32_t exchanges = (uint32_t)atol(arguments[1]);

    bit_error_rate = atof(arguments[2]);
    for (uint32_t tag = 0; tag < 2 * exchanges; tag += 2) {
        uint8_t payloads[2][TWR_PAYLOAD_BYTES] = {{0}}, words[2][TWR_WORD_BYTES], bodies[2][BODY_BYTES];
        twr_packet_relay_input_t at_relay = {TWR_PROTOCOL_HYBRID, NULL, NULL, tag, tag + 1};
        twr_packet_receive_input_t at_s2 = {TWR_PROTOCOL_HYBRID, 0, NULL, NULL, tag, payloads[1], tag + 1};
        twr_packet_relay_output_t forwarded;
        twr_packet_receive_output_t received;

        for (uint32_t source = 0; source < 2; source++) {
            fill_randomly(payloads[source], TWR_WHOLE_PAYLOAD_BYTES);
            twr_packet_encode(payloads[source], tag + source, words[source]);
        }
        at_relay.first = hear(words[0], bodies[0]);
        at_relay.second = hear(words[1], bodies[1]);
        twr_packet_relay(&at_relay, &forwarded);
        at_s2.direct = hear(words[0], bodies[0]);
        at_s2.relayed = hear(forwarded.sent ? forwarded.codeword : NULL, bodies[1]);
        twr_packet_receive(&at_s2, &received);

        const bool failed = received.status == TWR_STATUS_FAILED;

        lost += failed;
        wrong += !failed && memcmp(received.payload, payloads[0], TWR_PAYLOAD_BYTES) != 0;
    }
    printf("%lu %lu\n", (unsigned long)lost, (unsigned long)wrong);
    return 0;
}
