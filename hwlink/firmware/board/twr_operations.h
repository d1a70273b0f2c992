/* The node's operations on the wire: a record of inputs in, a timer count and the outputs out. */
#ifndef TWR_OPERATIONS_H
#define TWR_OPERATIONS_H

#include "twr_wire.h"

#ifdef __cplusplus
extern "C" {
#endif

/* The length of one input record, or 0 if this kind of request is no operation. */
uint16_t twr_record_bytes(uint8_t kind);

/* Run one operation, whose record has a length. A value that the core must not be given is refused. */
twr_outcome_t twr_run(uint8_t kind, const uint8_t *record, twr_writer_t *out);

#ifdef __cplusplus
}
#endif

#endif
