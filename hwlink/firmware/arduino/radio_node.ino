/* One node of a two-way relay network on real radios. It needs RadioLib: see the tab twr_radio.h.
 *
 * WARNING: 5 V can destroy the radio. Power it from 3.3 V. A 5 V board, such as an Uno or a Mega, needs a
 * level shifter on every line to it.
 *
 * Upload it to each board with that board's ROLE. The two sources swap a payload in every round, and each
 * node prints a line a round. A round takes 7 to 12 s, so that no node is on the air for over 1% of the time:
 * see DUTY_CYCLE_PERCENT in that tab. Start S1 first, since the others search less often after 32 rounds.
 */
#include <twr_arduino.h>
#include <twr_schedule.h>

#include "twr_radio.h"

#if !TWR_HAS_SCHEDULE
#error "Export the library with --framing packet --adc-bits 1, and a code that holds 32 bits of payload."
#endif

const twr_role_t ROLE = TWR_ROLE_S1; /* or TWR_ROLE_S2, TWR_ROLE_RELAY1, TWR_ROLE_RELAY2 and so on */
const uint32_t NETWORK = 1;          /* the same on your nodes, and another in any network nearby */

const uint32_t PACKET_US = twr_radio_packet_us(TWR_WORD_BYTES);

/* A node listens for a guard before each packet, so --listen-bits sets it: 35 ms by default. A relay must
 * also decode within it. `twrelay firmware build` finds how long that takes for your code. */
const uint32_t SHORTEST_GUARD_US = 10000;
const uint32_t LISTEN_US = twr_radio_bits_us(TWR_LISTEN_BITS);
const uint32_t GUARD_US = LISTEN_US > SHORTEST_GUARD_US ? LISTEN_US : SHORTEST_GUARD_US;

/* The busiest node sends three packets in two rounds. */
const uint32_t ROUND_US = twr_radio_period_us(TWR_WORD_BYTES) / 2 * 3;

static_assert(ROLE < TWR_ROLE_RELAY1 + TWR_RELAYS, "This ROLE needs an export with more --relays.");
static_assert(TWR_WORD_BYTES <= LONGEST_WORD_BYTES,
              "This radio cannot hold such a packet. Export with a shorter --code or fewer --sync-repeats.");
static_assert(ROUND_US / (TWR_RELAYS + 4) > PACKET_US + 2 * GUARD_US,
              "The slots do not fit in a round. Lower DUTY_CYCLE_PERCENT, or lengthen ROUND_US.");
static_assert(ROUND_US <= TWR_LONGEST_ROUND, "A round of over an hour needs a slower clock than micros().");
TWR_REQUIRE_RAM(DRIVER_RAM_BYTES + sizeof(twr_machine_t));

twr_machine_t machine;
uint8_t own_payload[TWR_PAYLOAD_BYTES];

/* Put your sensor's reading here. This one is the source's number and a count. Use no more than
 * TWR_WHOLE_PAYLOAD_BYTES: a byte after those would arrive only in part. */
void fill_payload(uint8_t payload[TWR_WHOLE_PAYLOAD_BYTES])
{
    static uint16_t count;

    count++;
    payload[0] = ROLE + 1;
    payload[1] = (uint8_t)(count >> 8);
    payload[2] = (uint8_t)count;
}

void report(const twr_action_t &action)
{
    if (action.result == TWR_ROUND_WAITING) {
        Serial.println(F("waiting"));
        return;
    }
    Serial.print(F("round "));
    Serial.print(machine.round);
    if (action.result == TWR_ROUND_DELIVERED) {
        Serial.print(F(": received "));
        twr_print_hex(Serial, action.bytes, TWR_WHOLE_PAYLOAD_BYTES);
    } else {
        Serial.print(action.result == TWR_ROUND_FORWARDED ? F(": forwarded") : F(": lost"));
    }
    Serial.println();
}

void setup()
{
    Serial.begin(TWR_BAUD);
    twr_radio_begin(TWR_WORD_BYTES);
    fill_payload(own_payload);

    /* S1 must never start with the same epoch twice. A count of resets in EEPROM would make that certain. */
    const uint32_t epoch = ROLE == TWR_ROLE_S1 ? twr_radio_random() : TWR_NO_EPOCH;
    const twr_machine_config_t config = {ROLE, PACKET_US, GUARD_US, ROUND_US, NETWORK, epoch};

    twr_machine_init(&machine, &config, micros()); /* the assertions above rule out its failures */
}

void loop()
{
    const twr_action_t action = twr_machine_next(&machine, micros(), own_payload);
    const int32_t left_us = (int32_t)(action.until - micros());
    uint8_t word[TWR_WORD_BYTES];

    switch (action.kind) {
    case TWR_ACTION_SLEEP:
        /* The radio is asleep. On a battery the processor would sleep too, on a timer that goes on. */
        delay(left_us > 0 ? (uint32_t)left_us / 1000 : 0);
        break;
    case TWR_ACTION_LISTEN:
        if (left_us > 0 && twr_radio_receive<TWR_WORD_BYTES>(word, left_us)) {
            twr_machine_packet(&machine, word, micros());
        }
        break;
    case TWR_ACTION_SEND:
        twr_radio_send<TWR_WORD_BYTES>(action.bytes);
        break;
    case TWR_ACTION_REPORT:
        report(action);
        fill_payload(own_payload);
        break;
    }
}
