/* Runs exchanges through the core for core_equivalence.py: records in on stdin, records out on stdout.
 * Each array has a block of its own, so that the address sanitizer sees any step past its end. */
#include <stdio.h>
#include <stdlib.h>

#include "twr.h"

enum {
    PROTOCOL,
    RETRIES,
    FIRST_CRC,
    SECOND_CRC,
    SOURCE_CRC,
    SENT,
    INDICATOR,
    RELAY_CRC,
    NUMBERS
};

static void *read_block(size_t size)
{
    void *block = malloc(size);

    if (block == NULL || fread(block, size, 1, stdin) != 1) {
        exit(2);
    }
    return block;
}

static void run_exchange(const uint32_t numbers[NUMBERS])
{
    const twr_protocol_t protocol = (twr_protocol_t)numbers[PROTOCOL];
    int16_t *links = read_block(TWR_LINKS * sizeof(int16_t));
    uint8_t *own_message = read_block(TWR_MESSAGE_BYTES);
    twr_sample_t *samples[4];

    for (int i = 0; i < 4; i++) {
        samples[i] = read_block(TWR_N * sizeof(twr_sample_t));
    }
    const twr_relay_input_t at_relay = {protocol, samples[0], samples[1], numbers[FIRST_CRC],
                                        numbers[SECOND_CRC]};
    const twr_receive_input_t at_destination = {
        .protocol = protocol,
        .retries = (uint8_t)numbers[RETRIES],
        .direct = samples[2],
        .relayed = numbers[SENT] ? samples[3] : NULL,
        .source_crc = numbers[SOURCE_CRC],
        .header = {numbers[SENT] != 0, numbers[INDICATOR] != 0, numbers[RELAY_CRC]},
        .own_message = own_message,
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
    for (int i = 0; i < 4; i++) {
        free(samples[i]);
    }
    free(own_message);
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
