/* Your radio, through RadioLib: FSK packets of a fixed length, with whitening and without a CRC.
 *
 * WARNING: 5 V can destroy the radio. Power it from 3.3 V. A 5 V board, such as an Uno or a Mega, needs a
 * level shifter on every line to it.
 *
 * Set the chip, the frequency and the pins here, and give every node the same chip and frequency.
 * These calls were compiled against RadioLib 7.7.1. They have not been on the air.
 */
#ifndef TWR_RADIO_H
#define TWR_RADIO_H

#include <RadioLib.h>

#ifndef RADIO_CHIP
#define RADIO_CHIP 1101 /* 1101 for a CC1101, 1276 for an SX1276 or SX1278, 1262 for an SX1262 */
#endif

const float FREQUENCY_MHZ = 434.0; /* one that your module is made for, and that you may use */
constexpr float BIT_RATE_KBPS = 4.8;
const int SELECT_PIN = 10;
const int PACKET_PIN = 2; /* GDO0 of a CC1101, DIO0 of an SX1276, DIO1 of an SX1262 */

#if RADIO_CHIP == 1101
const int GDO2_PIN = 3;
const int LONGEST_PACKET_BYTES = 62; /* two status bytes share the 64-byte FIFO */
const int DRIVER_RAM_BYTES = 900;    /* what RadioLib takes on an AVR, measured and rounded up */
Module wiring(SELECT_PIN, PACKET_PIN, RADIOLIB_NC, GDO2_PIN);
CC1101 radio(&wiring);
#elif RADIO_CHIP == 1276
const int RESET_PIN = 9;
const int LONGEST_PACKET_BYTES = 64;
const int DRIVER_RAM_BYTES = 1200;
Module wiring(SELECT_PIN, PACKET_PIN, RESET_PIN);
SX1276 radio(&wiring);
#elif RADIO_CHIP == 1262
const int RESET_PIN = 3, BUSY_PIN = 9;
const int LONGEST_PACKET_BYTES = 255;
const int DRIVER_RAM_BYTES = 1500;
Module wiring(SELECT_PIN, PACKET_PIN, RESET_PIN, BUSY_PIN);
SX1262 radio(&wiring);
#else
#error "RADIO_CHIP is 1101, 1276 or 1262. For another radio, add its lines to this file."
#endif

/* RadioLib puts a preamble of 16 bits and a sync word of 16 before a packet. */
constexpr uint32_t twr_radio_air_time_us(int packet_bytes)
{
    return (uint32_t)((32 + 8 * packet_bytes) * 1000.0f / BIT_RATE_KBPS);
}

/* A radio that fails would look like a poor link, so the sketch stops and says so. */
void twr_radio_require(int16_t status)
{
    while (status != RADIOLIB_ERR_NONE) {
        Serial.print(F("Check the wiring and twr_radio.h: RadioLib gives status "));
        Serial.println(status);
        delay(5000);
    }
}

void twr_radio_begin(uint8_t packet_bytes)
{
#if RADIO_CHIP == 1101
    twr_radio_require(radio.begin(FREQUENCY_MHZ, BIT_RATE_KBPS));
    twr_radio_require(radio.setCrcFiltering(false));
#else
    twr_radio_require(radio.beginFSK(FREQUENCY_MHZ, BIT_RATE_KBPS));
    twr_radio_require(radio.setCRC(0));
#endif
    twr_radio_require(radio.setEncoding(RADIOLIB_ENCODING_WHITENING));
    twr_radio_require(radio.fixedPacketLengthMode(packet_bytes));
}

void twr_radio_send(const uint8_t *packet, uint8_t packet_bytes)
{
    twr_radio_require(radio.transmit(packet, packet_bytes));
}

/* startReceive() drops any earlier packet. The pin rises once a whole one has arrived. */
bool twr_radio_receive(uint8_t *packet, uint8_t packet_bytes, uint32_t timeout_us)
{
    const uint32_t start = micros();
    bool arrived;

    twr_radio_require(radio.startReceive());
    while (!(arrived = digitalRead(PACKET_PIN)) && (uint32_t)(micros() - start) < timeout_us) {
        yield();
    }
    if (arrived) {
        twr_radio_require(radio.readData(packet, packet_bytes));
    }
    twr_radio_require(radio.standby());
    return arrived;
}

#endif
