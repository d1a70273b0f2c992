/* The node's operations on the wire: a record of inputs in, a timer count and the outputs out. */
#ifndef TWR_OPERATIONS_H
#define TWR_OPERATIONS_H

#include "twr.h"
#include "twr_tracing.h"
#include "twr_wire.h"

#define TWR_SAMPLES_BYTES ((TWR_N * TWR_ADC_BITS + 7) / 8)
#define TWR_RELAY_RECORD_BYTES (9 + 2 * TWR_SAMPLES_BYTES)
#define TWR_RECEIVE_RECORD_BYTES (20 + TWR_MESSAGE_BYTES + 2 * TWR_SAMPLES_BYTES)
#define TWR_LOCATOR_RECORD_BYTES (2 * TWR_SYNDROMES)
#define TWR_LONGEST_RECORD_BYTES                                                                             \
    (TWR_RECEIVE_RECORD_BYTES > TWR_LOCATOR_RECORD_BYTES ? TWR_RECEIVE_RECORD_BYTES                          \
                                                         : TWR_LOCATOR_RECORD_BYTES)

/* The length of one input record, or 0 if this kind of request is no operation. */
uint16_t twr_record_bytes(uint8_t kind);

/* Run one operation. A value that the core must not be given is refused. */
twr_outcome_t twr_run(uint8_t kind, const uint8_t *record, twr_writer_t *out);

#endif
