/* The optional part of a port: the board's own radio, for `twrelay record`.
 *
 * A port that has one defines these three functions, and builds everything with -DTWR_BOARD_RADIO=1.
 * The radio sends a preamble, the sync word and a body of fixed length, with no CRC and no whitening.
 * Sync word and body go top bit first.
 */
#ifndef TWR_PORT_RADIO_H
#define TWR_PORT_RADIO_H

#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

#ifndef TWR_BOARD_RADIO
#define TWR_BOARD_RADIO 0
#endif

typedef struct {
    uint32_t sync_word; /* in its low `sync_bits` */
    uint8_t sync_bits;
    uint8_t channel; /* on an nRF, MHz above 2400 */
    int8_t power_dbm;
    uint8_t body_bytes;
} twr_port_radio_t;

typedef enum {
    TWR_PORT_RADIO_DONE,
    TWR_PORT_RADIO_MISSED,  /* it listened throughout, and heard no whole packet */
    TWR_PORT_RADIO_REFUSED, /* the chip or the band does not allow a setting */
    TWR_PORT_RADIO_FAILED   /* the radio did not do as it was told */
} twr_port_radio_result_t;

/* Send one packet, and return when the radio is off again. `body` is in RAM. */
twr_port_radio_result_t twr_port_radio_send(const twr_port_radio_t *radio, const uint8_t *body);

/* Return as soon as the radio listens. It owns `body`, for the first packet, until twr_port_radio_stop. */
twr_port_radio_result_t twr_port_radio_listen(const twr_port_radio_t *radio, uint8_t *body);

/* Turn off a radio that was told to listen. DONE says that the body holds a packet. */
twr_port_radio_result_t twr_port_radio_stop(void);

#ifdef __cplusplus
}
#endif

#endif
