/* A source on a battery. It sleeps until an interrupt, and then asks the schedule what to do.
 *
 * Build it with an export of --framing packet --adc-bits 1, its schedule/twr_schedule.c, and your board's
 * versions of the functions below. Under an RTOS, sleep_until would wait for a task notification.
 */
#include "twr_schedule.h"

uint32_t clock_now(void);     /* microseconds, which go on during sleep */
void alarm_at(uint32_t time); /* calls on_alarm then, or at once if that has passed */
void radio_sleep(void);
void radio_listen(void);              /* discards any packet, and calls on_received after the next */
void radio_read(uint8_t *word);       /* TWR_WORD_BYTES */
void radio_send(const uint8_t *word); /* calls on_sent when it has gone */
void disable_interrupts(void);
void enable_interrupts(void);
void wait_for_interrupt(void);   /* a pending one ends it even while they are disabled, as on a Cortex-M */
uint32_t count_this_start(void); /* adds 1 to a count in flash, and returns that */
void read_sensor(uint8_t *payload);
void show_round(twr_round_result_t result, const uint8_t *other_payload);

enum {
    ALARM = 1,
    RECEIVED = 2,
    SENT = 4
};

static volatile unsigned events;
static volatile uint32_t arrival;

/* The interrupt handlers share one priority. */
void on_alarm(void)
{
    events |= ALARM;
}

void on_received(void)
{
    arrival = clock_now();
    events |= RECEIVED;
}

void on_sent(void)
{
    events |= SENT;
}

static void sleep_until(unsigned wanted)
{
    disable_interrupts();
    while ((events & wanted) == 0) {
        wait_for_interrupt();
        enable_interrupts(); /* the handler runs here */
        disable_interrupts();
    }
    enable_interrupts();
}

/* Returns only if the settings are refused. */
void run_source(twr_role_t role)
{
    const twr_machine_config_t config = {.role = role,
                                         .packet_ticks = 5000,
                                         .guard_ticks = 10000,
                                         .round_ticks = 60000000,
                                         .network = 4711,
                                         .epoch = count_this_start()};
    twr_machine_t machine;
    uint8_t payload[TWR_PAYLOAD_BYTES] = {0};
    uint8_t word[TWR_WORD_BYTES];

    if (twr_machine_init(&machine, &config, clock_now()) != TWR_INIT_OK) {
        return;
    }
    read_sensor(payload);
    for (;;) {
        const twr_action_t action = twr_machine_next(&machine, clock_now(), payload);

        events = 0;
        switch (action.kind) {
        case TWR_ACTION_SLEEP:
            radio_sleep();
            alarm_at(action.until);
            sleep_until(ALARM);
            break;
        case TWR_ACTION_LISTEN:
            radio_listen();
            alarm_at(action.until);
            sleep_until(ALARM | RECEIVED);
            if (events & RECEIVED) {
                radio_read(word);
                twr_machine_packet(&machine, word, arrival);
            }
            break;
        case TWR_ACTION_SEND:
            radio_send(action.bytes);
            sleep_until(SENT);
            break;
        case TWR_ACTION_REPORT:
            show_round(action.result, action.bytes);
            read_sensor(payload);
            break;
        }
    }
}
