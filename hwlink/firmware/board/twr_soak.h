/* The soak: the board makes its own exchanges, and returns a digest of each one's outputs.
 * fixedpoint/soak.py makes the same ones.
 *
 * A request with one more byte, a 1, asks for unusual exchanges: payloads with a pattern, words that must be
 * refused, and packets of samples that are never heard.
 */
#ifndef TWR_SOAK_H
#define TWR_SOAK_H

#include "twr_stages.h"

#ifdef __cplusplus
extern "C" {
#endif

/* It needs a whole node. An Uno has no room for it, and any AVR would take a quarter of an hour. */
#ifndef TWR_BOARD_SOAK
#ifdef __AVR__
#define TWR_BOARD_SOAK 0
#elif TWR_PACKETS
#define TWR_BOARD_SOAK                                                                                       \
    (TWR_SERVES_ENCODE && TWR_SERVES_PACKET_ENCODE && TWR_SERVES_PACKET_RELAY && TWR_SERVES_PACKET_RECEIVE)
#else
#define TWR_BOARD_SOAK (TWR_SERVES_ENCODE && TWR_SERVES_CRC && TWR_SERVES_RELAY && TWR_SERVES_RECEIVE)
#endif
#endif

/* `scratch` has room for one record of the destination. */
twr_outcome_t twr_soak(const uint8_t *body, uint32_t length, uint8_t *scratch, twr_writer_t *out);

#ifdef __cplusplus
}
#endif

#endif
