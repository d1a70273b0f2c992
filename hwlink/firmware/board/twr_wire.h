/* Version 1 of the wire protocol: its numbers, and reading and writing its little-endian fields. */
#ifndef TWR_WIRE_H
#define TWR_WIRE_H

#include <stdbool.h>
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
#define TWR_FEATURE_RADIO 0x04U

/* The kinds of the stages are in twr_stages.h. */
enum {
    TWR_KIND_HELLO = 0x00,
    TWR_KIND_LOAD = 0x01,
    TWR_KIND_RUN_LOADED = 0x02,
    TWR_KIND_SOAK = 0x03,
    TWR_KIND_SEND = 0x04,
    TWR_KIND_LISTEN = 0x05
};

typedef enum {
    TWR_OUTCOME_DONE,
    TWR_OUTCOME_MORE,
    TWR_OUTCOME_UNKNOWN_KIND,
    TWR_OUTCOME_BAD_LENGTH,
    TWR_OUTCOME_BAD_VALUE,
    TWR_OUTCOME_NOT_LOADED,
    TWR_OUTCOME_RADIO_FAILED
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

static inline int16_t twr_take_int16(const uint8_t **cursor)
{
    return (int16_t)((int32_t)(twr_take(cursor, 2) ^ 0x8000U) - 0x8000);
}

static inline int32_t twr_take_int32(const uint8_t **cursor)
{
    const uint32_t bits = twr_take(cursor, 4);

    return bits <= INT32_MAX ? (int32_t)bits : -(int32_t)~bits - 1;
}

/* A field of two bytes, which is signed if `low` is negative. Clears `in_range` if it is outside its range.
 */
static inline int32_t twr_take_within(const uint8_t **cursor, int32_t low, int32_t high, bool *in_range)
{
    const int32_t sign = low < 0 ? INT32_C(0x8000) : 0;
    const int32_t value = ((int32_t)twr_take(cursor, 2) ^ sign) - sign;

    *in_range = *in_range && value >= low && value <= high;
    return value;
}

static inline const uint8_t *twr_take_bytes(const uint8_t **cursor, unsigned count)
{
    *cursor += count;
    return *cursor - count;
}

static inline void twr_put_bytes(twr_writer_t *writer, const uint8_t *bytes, unsigned count)
{
    for (unsigned i = 0; i < count; i++) {
        twr_put(writer, bytes[i], 1);
    }
}

static inline void twr_copy_bytes(const uint8_t *from, uint8_t *to, unsigned count)
{
    for (unsigned i = 0; i < count; i++) {
        to[i] = from[i];
    }
}

#ifdef __cplusplus
}
#endif

#endif
