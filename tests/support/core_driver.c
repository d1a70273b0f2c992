/* Runs exchanges through the core for core_exchanges.py: records in on stdin, records out on stdout.
 * Each array has a block of its own, so that the address sanitizer sees any step past its end. */
#include <stdio.h>
#include <stdlib.h>

#include "twr.h"

/* Packets have no header, and ideal framing hears everything. */
enum {
    PROTOCOL,
    RETRIES,
    FIRST_CRC_OR_TAG,
    SECOND_CRC_OR_TAG,
    HEARD, /* a bit for each of first, second, direct and the relayed words */
    SENT,
    INDICATOR,
    RELAY_CRC,
    NUMBERS
};

#define WORDS (3 + TWR_RELAYS)

static void *read_block(size_t size)
{
    void *block = malloc(size);

    if (block == NULL || fread(block, size, 1, stdin) != 1) {
        exit(2);
    }
    return block;
}

#if TWR_PACKETS
static void answer(const uint32_t numbers[NUMBERS], const int16_t links[TWR_LINKS], const uint8_t *own,
                   twr_sample_t *const samples[WORDS])
{
    const twr_sample_t *heard[WORDS];

    (void)links;
    for (int i = 0; i < WORDS; i++) {
        heard[i] = (numbers[HEARD] >> i) & 1U ? samples[i] : NULL;
    }
    const twr_protocol_t protocol = (twr_protocol_t)numbers[PROTOCOL];
    const twr_packet_relay_input_t at_relay = {protocol, heard[0], heard[1], numbers[FIRST_CRC_OR_TAG],
                                               numbers[SECOND_CRC_OR_TAG]};
    twr_packet_receive_input_t at_destination = {
        .protocol = protocol,
        .retries = (uint8_t)numbers[RETRIES],
        .direct = heard[2],
        .source_tag = numbers[FIRST_CRC_OR_TAG],
        .own_payload = numbers[HEARD] >> 3 ? own : NULL,
        .own_tag = numbers[SECOND_CRC_OR_TAG],
    };
    twr_packet_relay_output_t relayed;
    twr_packet_receive_output_t received;

#if TWR_RELAYS > 1
    for (int relay = 0; relay < TWR_RELAYS; relay++) {
        at_destination.relayed[relay] = heard[3 + relay];
    }
#else
    at_destination.relayed = heard[3];
#endif
    twr_packet_relay(&at_relay, &relayed);
    twr_packet_receive(&at_destination, &received);

    const uint32_t reply[] = {relayed.sent,    relayed.indicator,       0,
                              received.status, received.combining_case, received.decodes};
    fwrite(reply, sizeof reply, 1, stdout);
    fwrite(relayed.codeword, TWR_WORD_BYTES, 1, stdout);
    fwrite(received.payload, TWR_PAYLOAD_BYTES, 1, stdout);
}
#else
static void answer(const uint32_t numbers[NUMBERS], const int16_t links[TWR_LINKS], const uint8_t *own,
                   twr_sample_t *const samples[WORDS])
{
    const twr_protocol_t protocol = (twr_protocol_t)numbers[PROTOCOL];
    const twr_relay_input_t at_relay = {protocol, samples[0], samples[1], numbers[FIRST_CRC_OR_TAG],
                                        numbers[SECOND_CRC_OR_TAG]};
    const twr_receive_input_t at_destination = {
        .protocol = protocol,
        .retries = (uint8_t)numbers[RETRIES],
        .direct = samples[2],
        .relayed = numbers[SENT] ? samples[3] : NULL,
        .source_crc = numbers[FIRST_CRC_OR_TAG],
        .header = {numbers[SENT] != 0, numbers[INDICATOR] != 0, numbers[RELAY_CRC]},
        .own_message = own,
        .links = {links[0], links[1], links[2], links[3]},
    };
    twr_relay_output_t relayed;
    twr_receive_output_t received;

    twr_relay(&at_relay, &relayed);
    twr_receive(&at_destination, &received);

    const uint32_t reply[] = {relayed.header.sent, relayed.header.indicator, relayed.header.crc,
                              received.status,     received.combining_case,  received.decodes};
    fwrite(reply, sizeof reply, 1, stdout);
    fwrite(relayed.codeword, TWR_WORD_BYTES, 1, stdout);
    fwrite(received.message, TWR_MESSAGE_BYTES, 1, stdout);
}
#endif

static void run_exchange(const uint32_t numbers[NUMBERS])
{
    int16_t *links = read_block(TWR_LINKS * sizeof(int16_t));
    uint8_t *own = read_block(TWR_PAYLOAD_BYTES);
    twr_sample_t *samples[WORDS];

    for (int i = 0; i < WORDS; i++) {
        samples[i] = read_block(TWR_HEARD_LENGTH * sizeof(twr_sample_t));
    }
    answer(numbers, links, own, samples);
    for (int i = 0; i < WORDS; i++) {
        free(samples[i]);
    }
    free(own);
    free(links);
}

int main(void)
{
    uint32_t numbers[NUMBERS];

    while (fread(numbers, sizeof numbers, 1, stdin) == 1) {
        run_exchange(numbers);
    }
    return 0;
}
