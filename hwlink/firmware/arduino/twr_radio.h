/* Your radio, through RadioLib: FSK packets of a fixed length, behind repeated sync words and without a CRC.
 *
 * WARNING: 5 V can destroy the radio. Power it from 3.3 V. A 5 V board, such as an Uno or a Mega, needs a
 * level shifter on every line to it.
 *
 * Set the frequency, the power and the pins here, and give every node the same chip and frequency.
 * These calls were compiled against RadioLib 7.7.1. They have not been on the air.
 */
#ifndef TWR_RADIO_H
#define TWR_RADIO_H

#include <RadioLib.h>
#include <twr_sync.h>
#include <twr_sync_config.h>

#if RADIOLIB_VERSION < 0x07070000
#error "Update RadioLib to 7.7.0 or later. Version 7.6.0 resets an SX1262's fixed packet length to 255."
#endif

#ifdef TWR_RADIO_CHIP /* from the export's --radio */
#define RADIO_CHIP TWR_RADIO_CHIP
#elif !defined(RADIO_CHIP)
#define RADIO_CHIP 1101 /* 1101 for a CC1101, 1276 for an SX1276 or SX1278, 1262 for an SX1262 */
#endif

#ifndef TWR_SYNC_BITS
#include <twr_sync_presets.h>
#endif

/* Choose these three within your country's rules. Much of Europe's 868 MHz band allows 1% or less. */
constexpr float FREQUENCY_MHZ = 434.0;    /* one that your module is made for */
constexpr int POWER_DBM = 10;             /* 5, 7 and 10 suit all three chips */
constexpr float DUTY_CYCLE_PERCENT = 1.0; /* the most that a node is on the air; it sets the sketch's pace */

constexpr float BIT_RATE_KBPS = 4.8;
constexpr float DEVIATION_KHZ = 5.0;
constexpr int PREAMBLE_BITS = 16;
constexpr float CRYSTAL_PPM = 20; /* how far off each module may be */

/* A wider filter lets in more noise, so each chip gets the narrowest that holds the signal at this offset. */
constexpr float SIGNAL_KHZ = 2 * DEVIATION_KHZ + BIT_RATE_KBPS;
constexpr float OFFSET_KHZ = 2 * CRYSTAL_PPM * FREQUENCY_MHZ / 1000;

const int SELECT_PIN = 10;
const int PACKET_PIN = 2; /* GDO0 of a CC1101, DIO0 of an SX1276, DIO1 of an SX1262 */

/* LATENCY_US is an estimate of the time from twr_radio_send() to the first bit on the air. DRIVER_RAM_BYTES
 * is what RadioLib takes on an AVR, measured and rounded up. */
#if RADIO_CHIP == 1101
const int GDO2_PIN = 3;
const int LONGEST_BODY_BYTES = 62; /* two status bytes share the 64-byte FIFO */
const int DRIVER_RAM_BYTES = 900;
const uint32_t LATENCY_US = 4000;
constexpr float FILTERS_KHZ[] = {58, 68, 81, 102, 116, 135, 162, 203, 232, 270, 325};
/* It also corrects an offset only up to a quarter of the filter. */
constexpr float NEEDED_KHZ = 2 * OFFSET_KHZ + (SIGNAL_KHZ > 2 * OFFSET_KHZ ? SIGNAL_KHZ : 2 * OFFSET_KHZ);
constexpr bool HAS_SYNC_MODE =
    TWR_SYNC_BITS == 16 ? TWR_SYNC_ERRORS <= 1 : TWR_SYNC_BITS == 32 && TWR_SYNC_ERRORS == 2;
Module wiring(SELECT_PIN, PACKET_PIN, RADIOLIB_NC, GDO2_PIN);
CC1101 radio(&wiring);
#elif RADIO_CHIP == 1276
const int RESET_PIN = 9;
const int LONGEST_BODY_BYTES = 64;
const int DRIVER_RAM_BYTES = 1200;
const uint32_t LATENCY_US = 3000;
constexpr float FILTERS_KHZ[] = {10.4, 12.5, 15.6, 20.8, 25, 31.3, 41.7, 50, 62.5, 83.3, 100, 125};
constexpr float NEEDED_KHZ = SIGNAL_KHZ / 2 + OFFSET_KHZ; /* its widths count one side of the carrier */
constexpr bool HAS_SYNC_MODE = TWR_SYNC_ERRORS == 0;
Module wiring(SELECT_PIN, PACKET_PIN, RESET_PIN);
SX1276 radio(&wiring);
#elif RADIO_CHIP == 1262
const int RESET_PIN = 3, BUSY_PIN = 9;
const int LONGEST_BODY_BYTES = 255;
const int DRIVER_RAM_BYTES = 1500;
const uint32_t LATENCY_US = 9000; /* 5000 of them start a TCXO: take those off if the module has none */
constexpr float FILTERS_KHZ[] = {19.5, 23.4, 29.3, 39, 46.9, 58.6, 78.2, 93.8, 117.3, 156.2, 187.2, 234.3};
constexpr float NEEDED_KHZ = SIGNAL_KHZ + 2 * OFFSET_KHZ;
constexpr bool HAS_SYNC_MODE = TWR_SYNC_ERRORS == 0;
Module wiring(SELECT_PIN, PACKET_PIN, RESET_PIN, BUSY_PIN);
SX1262 radio(&wiring);
#else
#error "RADIO_CHIP is 1101, 1276 or 1262. For another radio, add its lines to this file."
#endif

static_assert(HAS_SYNC_MODE, "This chip lacks the export's sync settings. Export again with --radio NAME.");
static_assert(NEEDED_KHZ <= FILTERS_KHZ[sizeof FILTERS_KHZ / sizeof(float) - 1],
              "No filter in FILTERS_KHZ is wide enough for this CRYSTAL_PPM and BIT_RATE_KBPS.");

constexpr float twr_radio_narrowest(const float *filters_khz)
{
    return *filters_khz >= NEEDED_KHZ ? *filters_khz : twr_radio_narrowest(filters_khz + 1);
}

constexpr float FILTER_KHZ = twr_radio_narrowest(FILTERS_KHZ);
const int SYNC_BYTES = TWR_SYNC_BITS / 8;
const int HEADER_BYTES = TWR_SYNC_BODY_BYTES(TWR_SYNC_BITS, TWR_SYNC_REPEATS, 0);
const int LONGEST_WORD_BYTES = LONGEST_BODY_BYTES - HEADER_BYTES;

constexpr uint32_t twr_radio_bits_us(long bits)
{
    return (uint32_t)(bits * 1000.0f / BIT_RATE_KBPS + 0.5f);
}

constexpr uint32_t twr_radio_air_time_us(int word_bytes)
{
    return twr_radio_bits_us(PREAMBLE_BITS + 8L * (SYNC_BYTES + HEADER_BYTES + word_bytes));
}

/* A radio that locks on the last copy of the sync word finishes this much after the sender. */
const uint32_t LATEST_LOCK_US = twr_radio_bits_us((TWR_SYNC_REPEATS - 1L) * TWR_SYNC_BITS);
const uint32_t READ_US = 4000; /* allowed for fetching a body, and for putting the radio to sleep */

/* From the call of twr_radio_send() until twr_radio_receive() returns at another node. */
constexpr uint32_t twr_radio_packet_us(int word_bytes)
{
    return LATENCY_US + twr_radio_air_time_us(word_bytes) + LATEST_LOCK_US + READ_US;
}

/* The shortest time from one packet to the next that keeps the duty cycle. The latency is counted as a
 * margin for the amplifier's ramps and for a fast clock. */
constexpr uint32_t twr_radio_period_us(int word_bytes)
{
    return (uint32_t)((LATENCY_US + twr_radio_air_time_us(word_bytes)) * 100 / DUTY_CYCLE_PERCENT);
}

/* After the set-up, an error costs only the packet. A link log skips the line that reports it. */
bool twr_radio_succeeded(int16_t status)
{
    if (status != RADIOLIB_ERR_NONE) {
        Serial.print(F("# RadioLib gives status "));
        Serial.println(status);
    }
    return status == RADIOLIB_ERR_NONE;
}

/* A radio that was never set up would look like a poor link, so the sketch stops and says so. */
void twr_radio_require(int16_t status)
{
    while (!twr_radio_succeeded(status)) {
        Serial.println(F("# Check the wiring and twr_radio.h."));
        delay(5000);
    }
}

/* Each chip's preamble detector is turned off. It would drop a packet whose preamble is damaged, and no
 * preamble comes before the later sync words. */
void twr_radio_begin(uint8_t word_bytes)
{
    uint8_t sync_word[SYNC_BYTES];

    for (int i = 0; i < SYNC_BYTES; i++) {
        sync_word[i] = (uint8_t)(TWR_SYNC_WORD >> (TWR_SYNC_BITS - 8 - 8 * i));
    }
#if RADIO_CHIP == 1101
    pinMode(GDO2_PIN, INPUT); /* transmit() reads it, but RadioLib never makes it an input */
    twr_radio_require(
        radio.begin(FREQUENCY_MHZ, BIT_RATE_KBPS, DEVIATION_KHZ, FILTER_KHZ, POWER_DBM, PREAMBLE_BITS));
    twr_radio_require(radio.setCrcFiltering(false));
    twr_radio_require(radio.setPreambleLength(PREAMBLE_BITS, 0));
    twr_radio_require(radio.setSyncWord(sync_word[0], sync_word[1], TWR_SYNC_ERRORS == 1));
    if (TWR_SYNC_BITS == 32) { /* the chip sends its 16 bits twice; RadioLib 7.7.1 has no call for that */
        twr_radio_require(
            wiring.SPIsetRegValue(RADIOLIB_CC1101_REG_MDMCFG2, RADIOLIB_CC1101_SYNC_MODE_30_32, 2, 0));
    }
#else
    twr_radio_require(
        radio.beginFSK(FREQUENCY_MHZ, BIT_RATE_KBPS, DEVIATION_KHZ, FILTER_KHZ, POWER_DBM, PREAMBLE_BITS));
    twr_radio_require(radio.setCRC(0));
    twr_radio_require(radio.setSyncWord(sync_word, SYNC_BYTES));
#endif
#if RADIO_CHIP == 1276
    twr_radio_require(wiring.SPIsetRegValue(RADIOLIB_SX127X_REG_PREAMBLE_DETECT,
                                            RADIOLIB_SX127X_PREAMBLE_DETECTOR_OFF, 7, 7));
#endif
    twr_radio_require(radio.fixedPacketLengthMode(HEADER_BYTES + word_bytes));
    twr_radio_require(radio.sleep());
}

/* RadioLib does not wait for the crystal of a chip that has slept. */
bool twr_radio_wake()
{
#if RADIO_CHIP == 1101
    digitalWrite(SELECT_PIN, LOW); /* this wakes it, and it takes no command before its crystal runs */
    delay(1);
    digitalWrite(SELECT_PIN, HIGH);
    return twr_radio_succeeded(radio.standby());
#else
    const int16_t status = radio.standby();

    delay(1);
    return twr_radio_succeeded(status);
#endif
}

/* A number from the receiver's noise, or 0 if that never varies. A byte of RadioLib's may hold a single
 * random bit or less, so this mixes many, which takes about 3 s. */
uint32_t twr_radio_random()
{
    twr_radio_wake();
    const uint8_t first = radio.randomByte();
    uint32_t number = 0;

    for (int i = 0; i < 256; i++) {
        number = number * 16777619UL + (radio.randomByte() ^ first);
    }
    twr_radio_succeeded(radio.sleep());
    return number;
}

/* This drops any earlier packet. */
bool twr_radio_listen(uint8_t body_bytes)
{
#if RADIO_CHIP == 1262 /* startReceive() would turn the preamble detector on again */
    const uint8_t packet_parameters[] = {0,
                                         PREAMBLE_BITS,
                                         RADIOLIB_SX126X_GFSK_PREAMBLE_DETECT_OFF,
                                         TWR_SYNC_BITS,
                                         RADIOLIB_SX126X_GFSK_ADDRESS_FILT_OFF,
                                         RADIOLIB_SX126X_GFSK_PACKET_FIXED,
                                         body_bytes,
                                         RADIOLIB_SX126X_GFSK_CRC_OFF,
                                         RADIOLIB_SX126X_GFSK_WHITENING_OFF};
    RadioModeConfig_t mode;

    mode.receive = {RADIOLIB_SX126X_RX_TIMEOUT_INF, RADIOLIB_IRQ_RX_DEFAULT_FLAGS,
                    RADIOLIB_IRQ_RX_DEFAULT_MASK, 0};
    return twr_radio_succeeded(radio.stageMode(RADIOLIB_RADIO_MODE_RX, &mode)) &&
           twr_radio_succeeded(wiring.SPIwriteStream(RADIOLIB_SX126X_CMD_SET_PACKET_PARAMS, packet_parameters,
                                                     sizeof packet_parameters)) &&
           twr_radio_succeeded(radio.launchMode());
#else
    (void)body_bytes;
    return twr_radio_succeeded(radio.startReceive());
#endif
}

/* The pin rises once a whole packet has arrived. */
bool twr_radio_await(uint32_t start_us, uint32_t timeout_us)
{
    while (!digitalRead(PACKET_PIN)) {
        if ((uint32_t)(micros() - start_us) >= timeout_us) {
            return false;
        }
        yield();
    }
    return true;
}

template <int WORD_BYTES> void twr_radio_send(const uint8_t *word)
{
    uint8_t body[HEADER_BYTES + WORD_BYTES];

    twr_sync_wrap(TWR_SYNC_WORD, TWR_SYNC_BITS, TWR_SYNC_REPEATS, word, WORD_BYTES, body);
    if (twr_radio_wake()) {
        twr_radio_succeeded(radio.transmit(body, sizeof body));
    }
    twr_radio_succeeded(radio.sleep());
}

/* It returns a packet at the same time whichever copy the radio locked on, so the caller can time by it. */
template <int WORD_BYTES> bool twr_radio_receive(uint8_t *word, uint32_t timeout_us)
{
    uint8_t body[HEADER_BYTES + WORD_BYTES];
    const uint32_t start_us = micros();
    const bool arrived =
        twr_radio_wake() && twr_radio_listen(sizeof body) && twr_radio_await(start_us, timeout_us);
    const uint32_t arrival_us = micros();
    const bool has_body = arrived && twr_radio_succeeded(radio.readData(body, sizeof body));

#if RADIO_CHIP == 1262
    twr_radio_succeeded(radio.standby()); /* it goes to sleep only from there */
#endif
    twr_radio_succeeded(radio.sleep());
    if (!has_body) {
        return false;
    }
    const int late_bytes =
        twr_sync_find(TWR_SYNC_WORD, TWR_SYNC_BITS, TWR_SYNC_REPEATS, body, WORD_BYTES, word);
    const uint32_t wait_us = READ_US + LATEST_LOCK_US - late_bytes * twr_radio_bits_us(8);

    while ((uint32_t)(micros() - arrival_us) < wait_us) {
        yield();
    }
    return true;
}

#endif
