/* Gives twr_take_turn random requests, on a radio with random results. Prints how often each outcome came. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "twr_turns.h"

static uint8_t on_the_air[255];

static twr_port_radio_result_t any_result(void)
{
    return (twr_port_radio_result_t)(rand() % 2 ? 0 : rand() % 4);
}

twr_port_radio_result_t twr_port_radio_send(const twr_port_radio_t *radio, const uint8_t *body)
{
    memcpy(on_the_air, body, radio->body_bytes);
    return any_result();
}

twr_port_radio_result_t twr_port_radio_listen(const twr_port_radio_t *radio, uint8_t *body)
{
    memcpy(body, on_the_air, radio->body_bytes);
    return any_result();
}

twr_port_radio_result_t twr_port_radio_stop(void)
{
    return any_result();
}

int main(void)
{
    enum {
        SYNC_BITS_AT = 10,
        REPEATS_AT,
        WORD_BYTES_AT,
        WORD_AT
    };
    long counts[TWR_OUTCOME_RADIO_FAILED + 1] = {0};

    for (int trial = 0; trial < 50000; trial++) {
        const int sends = rand() % 2;
        const uint8_t sizes[] = {(uint8_t)(rand() % 2 ? 8 * (rand() % 6) : rand()),
                                 (uint8_t)(rand() % 2 ? rand() % 70 : rand()), (uint8_t)rand()};
        const uint32_t length = (uint32_t)(rand() % 4 ? WORD_AT + sends * sizes[2] : rand() % 20);
        uint8_t *request = malloc(length); /* of its exact size, so that a read past it shows */
        uint8_t page[480];
        twr_writer_t out = {page, sizeof page, 0, 0};

        for (uint32_t i = 0; i < length; i++) {
            request[i] = i >= SYNC_BITS_AT && i < WORD_AT ? sizes[i - SYNC_BITS_AT] : (uint8_t)rand();
        }
        counts[twr_take_turn(sends ? TWR_KIND_SEND : TWR_KIND_LISTEN, request, length, &out)]++;
        free(request);
    }
    for (int outcome = 0; outcome <= TWR_OUTCOME_RADIO_FAILED; outcome++) {
        printf("%ld\n", counts[outcome]);
    }
    return 0;
}
