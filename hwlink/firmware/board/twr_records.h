/* What the records of all stages share: their sizes, their samples and their timing. */
#ifndef TWR_RECORDS_H
#define TWR_RECORDS_H

#include "twr.h"
#include "twr_board_config.h"
#include "twr_port.h"
#include "twr_wire.h"

#ifdef __cplusplus
extern "C" {
#endif

/* Whether to serve the stages that twr.h lists as TWR_HAS_NAME. A core of your own may be older than they. */
#ifndef TWR_BOARD_ADDED_STAGES
#define TWR_BOARD_ADDED_STAGES TWR_BOARD_TRACES
#endif

/* 0 for a core without twr_limit and the hybrid protocol. */
#ifndef TWR_BOARD_HYBRID
#ifdef TWR_PACKETS
#define TWR_BOARD_HYBRID 1
#else
#define TWR_BOARD_HYBRID 0
#endif
#endif

#ifdef TWR_RELAYS
#define TWR_BOARD_RELAYS TWR_RELAYS
#else
#define TWR_BOARD_RELAYS 1
#endif

#define TWR_SAMPLES_BYTES ((TWR_N * TWR_ADC_BITS + 7) / 8)
#if TWR_PACKETS
#define TWR_RELAY_RECORD_BYTES (10 + 2 * TWR_SAMPLES_BYTES)
#define TWR_RECEIVE_RECORD_BYTES (11 + TWR_PAYLOAD_BYTES + (1 + TWR_BOARD_RELAYS) * TWR_SAMPLES_BYTES)
#else
#define TWR_RELAY_RECORD_BYTES (9 + 2 * TWR_SAMPLES_BYTES)
#define TWR_RECEIVE_RECORD_BYTES (20 + TWR_MESSAGE_BYTES + 2 * TWR_SAMPLES_BYTES)
#endif

/* Writes the ticks that one call of the core takes. Reading and writing the record stay outside them. */
#define TWR_TIMED(out, call)                                                                                 \
    do {                                                                                                     \
        const uint32_t started = twr_port_ticks();                                                           \
        call;                                                                                                \
        twr_put(out, twr_port_ticks() - started, 4);                                                         \
    } while (0)

/* Samples of 8 bits, and packed words, are used where they lie in the record. */
#define TWR_SAMPLES_IN_PLACE (TWR_ADC_BITS == 8 || TWR_ADC_BITS == 1)
#define TWR_UNPACKED_SAMPLES (TWR_SAMPLES_IN_PLACE ? 1 : TWR_N)
typedef twr_sample_t twr_unpacked_words_t[1 + TWR_BOARD_RELAYS][TWR_UNPACKED_SAMPLES];

/* TWR_N samples of TWR_ADC_BITS each, in two's complement, from the top of the first byte down. */
static inline const twr_sample_t *twr_take_samples(const uint8_t **cursor,
                                                   twr_sample_t unpacked[TWR_UNPACKED_SAMPLES])
{
    const uint8_t *next = twr_take_bytes(cursor, TWR_SAMPLES_BYTES);

#if TWR_SAMPLES_IN_PLACE
    (void)unpacked;
    return (const twr_sample_t *)next;
#else
    const uint32_t sign = TWR_ADC_MAX + 1;
    uint32_t window = 0;
    int bits = 0;

    for (int i = 0; i < TWR_N; i++) {
        for (; bits < TWR_ADC_BITS; bits += 8) {
            window = (window << 8) | *next++;
        }
        bits -= TWR_ADC_BITS;
        unpacked[i] = (twr_sample_t)((int32_t)(((window >> bits) & (2 * sign - 1)) ^ sign) - (int32_t)sign);
    }
    return unpacked;
#endif
}

#ifdef __cplusplus
}
#endif

#endif
