/* One node of a two-way relay network on real radios. It needs RadioLib: see the tab twr_radio.h.
 *
 * WARNING: 5 V can destroy the radio. Power it from 3.3 V. A 5 V board, such as an Uno or a Mega, needs a
 * level shifter on every line to it.
 *
 * Upload it to each board with that board's ROLE. The two sources swap a payload in every round, and each
 * node prints a line a round. After S1 starts, the first round comes in about 20 s: twr_schedule.h says why.
 */
#include <twr_arduino.h>
#include <twr_schedule.h>

#include "twr_radio.h"

#if !TWR_HAS_SCHEDULE
#error "Export the library with --framing packet --adc-bits 1, and a code that holds 32 bits of payload."
#endif

const twr_role_t ROLE = TWR_ROLE_S1; /* or TWR_ROLE_S2, TWR_ROLE_RELAY1, TWR_ROLE_RELAY2 and so on */

const uint32_t PACKET_US = twr_radio_air_time_us(TWR_WORD_BYTES);
const uint32_t GUARD_US = 35000;
const uint32_t ROUND_US = 10 * (PACKET_US + 2 * GUARD_US);

static_assert(ROLE < TWR_ROLE_RELAY1 + TWR_RELAYS, "This ROLE needs an export with more --relays.");
static_assert(TWR_WORD_BYTES <= LONGEST_PACKET_BYTES,
              "This radio cannot hold a word of this code. Export again with a shorter --code.");
TWR_REQUIRE_RAM(DRIVER_RAM_BYTES + (2 + TWR_RELAYS) * TWR_WORD_BYTES);

void send_word(const uint8_t *word)
{
    twr_radio_send(word, TWR_WORD_BYTES);
}

bool receive_word(uint8_t *word, uint32_t timeout_us)
{
    return twr_radio_receive(word, TWR_WORD_BYTES, timeout_us);
}

uint32_t now_us()
{
    return micros();
}

/* A node on a battery would sleep here, on a timer that keeps now_us() going. */
void sleep_us(uint32_t duration_us)
{
    delay(duration_us / 1000);
}

const twr_schedule_config_t CONFIG = {ROLE,      PACKET_US,    GUARD_US, ROUND_US,
                                      send_word, receive_word, now_us,   sleep_us};
twr_schedule_t schedule;

/* Put your sensor's reading here. This one is the source's number and a count. */
void fill_payload(uint8_t payload[TWR_PAYLOAD_BYTES])
{
    static uint16_t count;

    count++;
    payload[0] = ROLE + 1;
    payload[1] = (uint8_t)(count >> 8);
    payload[2] = (uint8_t)count;
}

void setup()
{
    Serial.begin(TWR_BAUD);
    twr_radio_begin(TWR_WORD_BYTES);
    while (!twr_schedule_start(&schedule, &CONFIG)) {
        Serial.println(F("ROUND_US is out of range: see twr_schedule.h."));
        delay(5000);
    }
}

void loop()
{
    uint8_t payload[TWR_PAYLOAD_BYTES] = {0};

    fill_payload(payload);
    const twr_round_result_t result = twr_schedule_round(&schedule, payload, payload);

    if (result == TWR_ROUND_WAITING) {
        Serial.println(F("waiting"));
        return;
    }
    Serial.print(F("round "));
    Serial.print(schedule.round);
    if (result == TWR_ROUND_DELIVERED) {
        Serial.print(F(": received "));
        twr_print_hex(Serial, payload, TWR_PAYLOAD_BYTES);
    } else {
        Serial.print(result == TWR_ROUND_FORWARDED ? F(": forwarded") : F(": lost"));
    }
    Serial.println();
}
