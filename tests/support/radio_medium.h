/* What the simulated medium and the program of its nodes offer each other. */
#include <stdbool.h>
#include <stdint.h>

typedef struct {
    int role;
    uint32_t packet_ticks, guard_ticks, round_ticks, network, epoch;
} node_settings_t;

void medium_send(const uint8_t *word);
bool medium_receive(uint8_t *word, uint32_t ticks);
uint32_t medium_now(void);
void medium_sleep(uint32_t ticks);

/* Before and after each call of twr_schedule_round. */
void medium_fill(uint8_t *payload);
void medium_count(bool took_part, const uint8_t *delivered, uint32_t round);

/* The programs that a node can run. They return only if their settings are refused. */
void run_node(const node_settings_t *settings);
void run_example_node(const node_settings_t *settings);
__attribute__((weak)) void run_released_node(const node_settings_t *settings);
