/* The core's stages on the wire, and what the relay's and the destination's records share with them. */
#ifndef TWR_STAGES_H
#define TWR_STAGES_H

#include "twr_operations.h"
#include "twr_port.h"

#ifdef __cplusplus
extern "C" {
#endif

/* Writes the ticks that one call of the core takes. Reading and writing the record stay outside them. */
#define TWR_TIMED(out, call)                                                                                 \
    do {                                                                                                     \
        const uint32_t started = twr_port_ticks();                                                           \
        call;                                                                                                \
        twr_put(out, twr_port_ticks() - started, 4);                                                         \
    } while (0)

/* A record, unpacked for the core. */
typedef union {
    twr_element_t elements[2][TWR_SYNDROMES];
#if TWR_ADC_BITS != 8
    twr_sample_t words[2][TWR_N];
#endif
#if TWR_CHASE
    uint16_t magnitudes[TWR_N];
#endif
} twr_work_t;

/* As twr_record_bytes and twr_run. A value that the core must not be given makes it false. */
uint16_t twr_stage_record_bytes(uint8_t kind);
bool twr_run_stage(uint8_t kind, const uint8_t *record, twr_writer_t *out);

/* TWR_N samples of TWR_ADC_BITS each, in two's complement, from the top of the first byte down.
 * They last until the next call with the same slot, 0 or 1. */
const twr_sample_t *twr_take_samples(const uint8_t **cursor, int slot);

void twr_take_links(const uint8_t **cursor, int16_t links[TWR_LINKS]);
void twr_put_bytes(twr_writer_t *out, const uint8_t *bytes, int count);

#ifdef __cplusplus
}
#endif

#endif
