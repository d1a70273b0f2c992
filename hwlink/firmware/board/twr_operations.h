/* The node's operations on the wire: a record of inputs in, a timer count and the outputs out. */
#ifndef TWR_OPERATIONS_H
#define TWR_OPERATIONS_H

#include "twr.h"
#include "twr_tracing.h"
#include "twr_wire.h"

#ifdef __cplusplus
extern "C" {
#endif

/* 0 for a core without twr_limit and the hybrid protocol, such as the first release's. */
#ifndef TWR_BOARD_HYBRID
#ifdef TWR_PACKETS
#define TWR_BOARD_HYBRID 1
#else
#define TWR_BOARD_HYBRID 0
#endif
#endif

#define TWR_SAMPLES_BYTES ((TWR_N * TWR_ADC_BITS + 7) / 8)
#if TWR_PACKETS
#define TWR_RELAY_RECORD_BYTES (10 + 2 * TWR_SAMPLES_BYTES)
#define TWR_RECEIVE_RECORD_BYTES (11 + TWR_PAYLOAD_BYTES + 2 * TWR_SAMPLES_BYTES)
#else
#define TWR_RELAY_RECORD_BYTES (9 + 2 * TWR_SAMPLES_BYTES)
#define TWR_RECEIVE_RECORD_BYTES (20 + TWR_MESSAGE_BYTES + 2 * TWR_SAMPLES_BYTES)
#endif
#define TWR_LOCATOR_RECORD_BYTES (2 * TWR_SYNDROMES)
#if TWR_CHASE
#define TWR_WEAKEST_RECORD_BYTES (2 * TWR_N)
#else
#define TWR_WEAKEST_RECORD_BYTES 0
#endif
#define TWR_LARGER(a, b) ((a) > (b) ? (a) : (b))
#define TWR_LONGEST_RECORD_BYTES                                                                             \
    TWR_LARGER(TWR_RECEIVE_RECORD_BYTES, TWR_LARGER(TWR_LOCATOR_RECORD_BYTES, TWR_WEAKEST_RECORD_BYTES))

/* The length of one input record, or 0 if this kind of request is no operation. */
uint16_t twr_record_bytes(uint8_t kind);

/* Run one operation. A value that the core must not be given is refused. */
twr_outcome_t twr_run(uint8_t kind, const uint8_t *record, twr_writer_t *out);

#ifdef __cplusplus
}
#endif

#endif
