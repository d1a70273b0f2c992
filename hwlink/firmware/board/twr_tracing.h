/* The intermediate values of an operation, from a second copy of the core that is compiled to report them.
 * The first copy stays as it ships: it gives the outputs, and it is the one that is timed.
 */
#ifndef TWR_TRACING_H
#define TWR_TRACING_H

#include "twr.h"
#include "twr_board_config.h"
#include "twr_wire.h"

#ifdef __cplusplus
extern "C" {
#endif

#if TWR_PACKETS
typedef twr_packet_relay_input_t twr_followed_relay_t;
typedef twr_packet_receive_input_t twr_followed_receive_t;
#else
typedef twr_relay_input_t twr_followed_relay_t;
typedef twr_receive_input_t twr_followed_receive_t;
#endif

/* Each returns the digest of all the values, and writes them to `events` unless that is NULL.
 * Where TWR_BOARD_TRACES is 0, for a core that has only what twr.h declares, they do nothing. */
uint32_t twr_follow_relay(const twr_followed_relay_t *input, twr_writer_t *events);
uint32_t twr_follow_receive(const twr_followed_receive_t *input, twr_writer_t *events);

#ifdef __cplusplus
}
#endif

#endif
