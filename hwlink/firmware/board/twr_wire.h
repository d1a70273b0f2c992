/* Version 1 of the wire protocol: its numbers, and reading and writing its little-endian fields. */
#ifndef TWR_WIRE_H
#define TWR_WIRE_H

#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

#define TWR_WIRE_VERSION 1

#define TWR_REQUEST_HEADER_BYTES 3U /* kind, sequence number */
#define TWR_REPLY_HEADER_BYTES 8U   /* kind, sequence number, outcome, profile hash */
#define TWR_KIND_REPLY 0x80U        /* added to the request's kind */
#define TWR_OUTCOME_UNGREETED 0x80U /* added to the outcome from a reset until the next hello */
#define TWR_FEATURE_TRACE 0x01U
#define TWR_FEATURE_SHORT_FRAMES 0x02U

enum {
    TWR_KIND_HELLO = 0x00,
    TWR_KIND_LOAD = 0x01,
    TWR_KIND_RUN_LOADED = 0x02,

    TWR_KIND_RELAY = 0x10,
    TWR_KIND_RECEIVE = 0x11,
    TWR_KIND_TRACE_RELAY = 0x12,
    TWR_KIND_TRACE_RECEIVE = 0x13,
    TWR_KIND_PACKET_RELAY = 0x14,
    TWR_KIND_PACKET_RECEIVE = 0x15,
    TWR_KIND_TRACE_PACKET_RELAY = 0x16,
    TWR_KIND_TRACE_PACKET_RECEIVE = 0x17,

    TWR_KIND_ADC = 0x20,
    TWR_KIND_QUANTISE = 0x21,
    TWR_KIND_ENCODE = 0x22,
    TWR_KIND_CRC = 0x23,
    TWR_KIND_SYNDROMES = 0x24,
    TWR_KIND_LOCATOR = 0x25,
    TWR_KIND_DECODE = 0x26,
    TWR_KIND_LUT = 0x27,
    TWR_KIND_LLR = 0x28,
    TWR_KIND_RETRY = 0x29,
    TWR_KIND_COMBINE = 0x2A,
    TWR_KIND_LIMIT = 0x2B,
    TWR_KIND_WEAKEST = 0x2C,
    TWR_KIND_SNR = 0x2D,
    TWR_KIND_PACKET_ENCODE = 0x2E
};

typedef enum {
    TWR_OUTCOME_DONE,
    TWR_OUTCOME_MORE,
    TWR_OUTCOME_UNKNOWN_KIND,
    TWR_OUTCOME_BAD_LENGTH,
    TWR_OUTCOME_BAD_VALUE,
    TWR_OUTCOME_NOT_LOADED
} twr_outcome_t;

/* Keeps `room` bytes of what is written, after the first `skip`. A long reply thus needs no buffer: it is
 * made again for each page. */
typedef struct {
    uint8_t *page;
    uint32_t room;
    uint32_t skip;
    uint32_t written;
} twr_writer_t;

static inline void twr_put(twr_writer_t *writer, uint32_t value, unsigned bytes)
{
    for (unsigned i = 0; i < bytes; i++) {
        if (writer->written >= writer->skip && writer->written - writer->skip < writer->room) {
            writer->page[writer->written - writer->skip] = (uint8_t)value;
        }
        writer->written++;
        value >>= 8;
    }
}

/* The next field. The caller has checked the length of the whole record. */
static inline uint32_t twr_take(const uint8_t **cursor, unsigned bytes)
{
    uint32_t value = 0;

    for (unsigned i = bytes; i > 0; i--) {
        value = (value << 8) | (*cursor)[i - 1];
    }
    *cursor += bytes;
    return value;
}

#ifdef __cplusplus
}
#endif

#endif
