/* Records a radio link for `twrelay simulate --link-log`. It needs RadioLib: see the tab twr_radio.h.
 *
 * WARNING: 5 V can destroy the radio. Power it from 3.3 V. A 5 V board, such as an Uno or a Mega, needs a
 * level shifter on every line to it.
 *
 * Upload it to one board with SENDER true, and to another with SENDER false. The first sends a known packet
 * every 7 to 11 s, which keeps it on the air for under 1% of the time: see DUTY_CYCLE_PERCENT in that tab.
 * Save what the second prints: a `sent,received` row for each packet, in hex, with nothing after the comma
 * for one that it missed. Those rows come when the next packet is heard.
 */
#include <twr_arduino.h>
#include <twr_link_test.h>

#include "twr_radio.h"

const bool SENDER = false;

/* The log serves every code whose words are no longer than this. 32 bytes hold 256 bits. */
const int WANTED_BYTES = TWR_WORD_BYTES > 32 ? TWR_WORD_BYTES : 32;
const int PACKET_BYTES = WANTED_BYTES < LONGEST_WORD_BYTES ? WANTED_BYTES : LONGEST_WORD_BYTES;
const uint32_t PERIOD_MS = twr_radio_period_us(PACKET_BYTES) / 1000;

static_assert(PACKET_BYTES >= 16, "This radio cannot hold 16 bytes. Export again with fewer --sync-repeats.");
static_assert(PERIOD_MS * 1000 >= 3 * twr_radio_packet_us(PACKET_BYTES),
              "PERIOD_MS is too short for this packet. Lower DUTY_CYCLE_PERCENT.");

twr_link_test_t test;

void send_next()
{
    static uint8_t number;
    static uint32_t sent_at = millis();
    uint8_t packet[PACKET_BYTES];

    twr_link_test_packet(number++, packet, PACKET_BYTES);
    while ((uint32_t)(millis() - sent_at) < PERIOD_MS) {
        yield();
    }
    sent_at += PERIOD_MS;
    twr_radio_send<PACKET_BYTES>(packet);
}

void log_next()
{
    uint8_t sent[PACKET_BYTES], received[PACKET_BYTES], number;

    if (!twr_radio_receive<PACKET_BYTES>(received, UINT32_MAX / 2)) {
        delay(100); /* a radio that keeps failing would flood the log */
        return;
    }
    const uint32_t arrival = millis();

    for (uint32_t left = twr_link_test_rows(&test, received, arrival, &number); left > 0; left--) {
        twr_link_test_packet((uint8_t)(number - (left - 1)), sent, PACKET_BYTES);
        twr_print_hex(Serial, sent, PACKET_BYTES);
        Serial.print(F(","));
        twr_print_hex(Serial, received, left == 1 ? PACKET_BYTES : 0);
        Serial.println();
    }
    /* What went by while a long gap was printed is not the link's fault. */
    if ((uint32_t)(millis() - arrival) > PERIOD_MS / 2) {
        test.counting = false;
    }
}

void setup()
{
    Serial.begin(TWR_BAUD);
    while (!SENDER && !Serial) { /* on a board with its own USB, the header waits for the monitor */
        yield();
    }
    twr_radio_begin(PACKET_BYTES);
    test.packet_bytes = PACKET_BYTES;
    test.period = PERIOD_MS;
    if (!SENDER) {
        Serial.println(); /* a reset may have cut a row short */
        Serial.println(F("sent,received"));
    }
}

void loop()
{
    if (SENDER) {
        send_next();
    } else {
        log_next();
    }
}
