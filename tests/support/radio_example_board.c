/* The board that examples/schedule_node.c asks for, on the simulated medium. Only one node can run it. */
#include <string.h>

#include "../../examples/schedule_node.c"
#include "radio_medium.h"

static const node_settings_t *settings;
static uint32_t alarm_time;
static bool is_listening;
static const uint8_t *to_send;
static uint8_t received[TWR_WORD_BYTES];

uint32_t clock_now(void)
{
    return medium_now();
}

void alarm_at(uint32_t time)
{
    alarm_time = time;
}

void radio_sleep(void)
{
    is_listening = false;
}

void radio_listen(void)
{
    is_listening = true;
}

void radio_read(uint8_t *word)
{
    memcpy(word, received, sizeof received);
}

void radio_send(const uint8_t *word)
{
    to_send = word;
}

void disable_interrupts(void)
{
}

void enable_interrupts(void)
{
}

void wait_for_interrupt(void)
{
    const int32_t left = (int32_t)(alarm_time - medium_now());

    if (to_send != NULL) {
        medium_send(to_send);
        to_send = NULL;
        on_sent();
    } else if (left <= 0) {
        on_alarm();
    } else if (!is_listening) {
        medium_sleep((uint32_t)left);
    } else if (medium_receive(received, (uint32_t)left)) {
        on_received();
    }
}

uint32_t count_this_start(void)
{
    return settings->epoch;
}

void read_sensor(uint8_t *payload)
{
    medium_fill(payload);
}

void show_round(twr_round_result_t result, const uint8_t *other_payload)
{
    medium_count(result != TWR_ROUND_WAITING, result == TWR_ROUND_DELIVERED ? other_payload : NULL, 0);
}

void run_example_node(const node_settings_t *node)
{
    settings = node;
    run_source((twr_role_t)node->role);
}
