/* The turns of `twrelay record`, in each of which a board sends one word by radio or listens for one. */
#ifndef TWR_TURNS_H
#define TWR_TURNS_H

#include "twr_port_radio.h"
#include "twr_wire.h"

#ifdef __cplusplus
extern "C" {
#endif

/* End the last turn, start the one of this SEND or LISTEN request, and write what the last one heard. */
twr_outcome_t twr_take_turn(uint8_t kind, const uint8_t *request, uint32_t length, twr_writer_t *out);

#ifdef __cplusplus
}
#endif

#endif
