/* The RADIO of nRF51 and nRF52 chips at 1 Mbit/s, polled. It has not been on the air.
 *
 * Registers are from nrfx's SVD files, and the order of bits from the nRF52832's specification.
 * twr_port_start has started the crystal, which the RADIO needs too.
 */
#include <stdbool.h>

#include "nrf_boards.h"
#include "twr_port.h"
#include "twr_port_radio.h"

#define RADIO_TASKS_TXEN REGISTER(0x40001000U)
#define RADIO_TASKS_RXEN REGISTER(0x40001004U)
#define RADIO_TASKS_START REGISTER(0x40001008U)
#define RADIO_TASKS_DISABLE REGISTER(0x40001010U)
#define RADIO_EVENTS_READY REGISTER(0x40001100U)
#define RADIO_EVENTS_END REGISTER(0x4000110CU)
#define RADIO_EVENTS_DISABLED REGISTER(0x40001110U)
#define RADIO_SHORTS REGISTER(0x40001200U)
#define RADIO_PACKETPTR REGISTER(0x40001504U)
#define RADIO_FREQUENCY REGISTER(0x40001508U)
#define RADIO_TXPOWER REGISTER(0x4000150CU)
#define RADIO_MODE REGISTER(0x40001510U)
#define RADIO_PCNF0 REGISTER(0x40001514U)
#define RADIO_PCNF1 REGISTER(0x40001518U)
#define RADIO_BASE0 REGISTER(0x4000151CU)
#define RADIO_PREFIX0 REGISTER(0x40001524U)
#define RADIO_TXADDRESS REGISTER(0x4000152CU)
#define RADIO_RXADDRESSES REGISTER(0x40001530U)
#define RADIO_CRCCNF REGISTER(0x40001534U)
#define RADIO_STATE REGISTER(0x40001550U)
#define RADIO_OVERRIDE(i) REGISTER(0x40001724U + 4U * (i))
#define FICR_OVERRIDEEN REGISTER(0x100000ACU)
#define FICR_NRF_1MBIT(i) REGISTER(0x100000B0U + 4U * (i))

#define SHORT_READY_START (1U << 0)
#define SHORT_END_DISABLE (1U << 1)
#define MODE_NRF_1MBIT 0U
#define PCNF1_STATLEN_SHIFT 8
#define PCNF1_BALEN_SHIFT 16
#define PCNF1_BIG_ENDIAN (1U << 24)
#define STATE_RXIDLE 2U
#define STATE_RX 3U
#define NRF_1MBIT_NEEDS_NO_TRIM (1U << 0)
#define OVERRIDE4_ENABLE (1U << 31)

/* Bluetooth's outermost channels. Further out, the signal's skirts would leave the band. */
#define LOWEST_CHANNEL 2U
#define HIGHEST_CHANNEL 80U

#define LOWEST_POWER_DBM (BOARD_IS_NRF51 ? -30 : -40)
#define TXPOWER_LOWEST 0xD8U /* every other power is its own value in two's complement */

#define TIMEOUT_TICKS 160000U /* 10 ms; the longest packet takes under 3 */

/* The radio reads and writes the body behind the compiler's back. */
#define MEMORY_BARRIER() __asm__ volatile("dmb" ::: "memory")

static bool has_power(int dbm)
{
    const bool is_on_every_chip = dbm >= -20 && dbm <= 4 && dbm % 4 == 0;
    const bool is_on_nrf52 = dbm >= 2 && dbm <= 8;

    return dbm == LOWEST_POWER_DBM || is_on_every_chip || (is_on_nrf52 && !BOARD_IS_NRF51);
}

static bool is_allowed(const twr_port_radio_t *radio)
{
    const bool in_band = radio->channel >= LOWEST_CHANNEL && radio->channel <= HIGHEST_CHANNEL;

    return in_band && has_power(radio->power_dbm) && (radio->sync_bits == 24 || radio->sync_bits == 32);
}

/* Some nRF51s need trim values from the factory in place of the radio's own. */
static void apply_trim(void)
{
#if BOARD_IS_NRF51
    if ((FICR_OVERRIDEEN & NRF_1MBIT_NEEDS_NO_TRIM) == 0) {
        for (uint32_t i = 0; i < 4; i++) {
            RADIO_OVERRIDE(i) = FICR_NRF_1MBIT(i);
        }
        RADIO_OVERRIDE(4) = FICR_NRF_1MBIT(4) | OVERRIDE4_ENABLE;
    }
#endif
}

/* The address goes low bit first, whatever ENDIAN says: the top bytes of BASE0, then the prefix. So the sync
 * word is mirrored, and its last byte is the prefix. */
static void set_address(uint32_t sync_word, unsigned sync_bits)
{
    uint32_t mirrored = 0;

    for (unsigned bit = 0; bit < sync_bits; bit++) {
        mirrored |= (sync_word >> bit & 1U) << (31U - bit);
    }
    RADIO_BASE0 = mirrored << 8;
    RADIO_PREFIX0 = mirrored >> 24;
    RADIO_TXADDRESS = 0;
    RADIO_RXADDRESSES = 1;
}

static void configure(const twr_port_radio_t *radio, const uint8_t *body)
{
    const uint32_t length = radio->body_bytes;
    const uint32_t base_bytes = radio->sync_bits / 8U - 1U;

    apply_trim();
    RADIO_MODE = MODE_NRF_1MBIT;
    RADIO_FREQUENCY = radio->channel;
    RADIO_TXPOWER = radio->power_dbm == LOWEST_POWER_DBM ? TXPOWER_LOWEST : (uint8_t)radio->power_dbm;
    set_address(radio->sync_word, radio->sync_bits);

    /* Whitening stays off and the top bit goes first, so that a sync word in the body looks like the address.
     */
    RADIO_PCNF0 = 0;
    RADIO_PCNF1 = PCNF1_BIG_ENDIAN | base_bytes << PCNF1_BALEN_SHIFT | length << PCNF1_STATLEN_SHIFT | length;
    RADIO_CRCCNF = 0;
    RADIO_PACKETPTR = (uint32_t)(uintptr_t)body;

    RADIO_EVENTS_READY = 0;
    RADIO_EVENTS_END = 0;
    RADIO_EVENTS_DISABLED = 0;
    MEMORY_BARRIER();
}

static bool comes_in_time(const volatile uint32_t *event)
{
    const uint32_t started = twr_port_ticks();

    while (*event == 0) {
        if (twr_port_ticks() - started > TIMEOUT_TICKS) {
            return false;
        }
    }
    MEMORY_BARRIER();
    return true;
}

/* A transmitter that is stuck must not stay on. */
static twr_port_radio_result_t give_up(void)
{
    RADIO_TASKS_DISABLE = 1;
    return TWR_PORT_RADIO_FAILED;
}

twr_port_radio_result_t twr_port_radio_send(const twr_port_radio_t *radio, const uint8_t *body)
{
    if (!is_allowed(radio)) {
        return TWR_PORT_RADIO_REFUSED;
    }
    configure(radio, body);
    RADIO_SHORTS = SHORT_READY_START | SHORT_END_DISABLE;
    RADIO_TASKS_TXEN = 1;
    if (!comes_in_time(&RADIO_EVENTS_DISABLED) || RADIO_EVENTS_END == 0) {
        return give_up();
    }
    return TWR_PORT_RADIO_DONE;
}

twr_port_radio_result_t twr_port_radio_listen(const twr_port_radio_t *radio, uint8_t *body)
{
    if (!is_allowed(radio)) {
        return TWR_PORT_RADIO_REFUSED;
    }
    configure(radio, body);
    RADIO_SHORTS = 0;
    RADIO_TASKS_RXEN = 1;
    if (!comes_in_time(&RADIO_EVENTS_READY)) {
        return give_up();
    }
    RADIO_TASKS_START = 1;
    return TWR_PORT_RADIO_DONE;
}

twr_port_radio_result_t twr_port_radio_stop(void)
{
    /* The state is read first: a packet that ends between the two reads then counts as heard. */
    const uint32_t state = RADIO_STATE;
    const bool heard = RADIO_EVENTS_END != 0;
    const bool has_listened = state == STATE_RX || (state == STATE_RXIDLE && heard);

    RADIO_TASKS_DISABLE = 1;
    if (!comes_in_time(&RADIO_EVENTS_DISABLED) || !has_listened) {
        return TWR_PORT_RADIO_FAILED;
    }
    return heard ? TWR_PORT_RADIO_DONE : TWR_PORT_RADIO_MISSED;
}
