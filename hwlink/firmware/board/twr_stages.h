/* The core's stages on the wire. Written by tools/generate.py from the stage table. */
/* clang-format off */
#ifndef TWR_STAGES_H
#define TWR_STAGES_H

#include "twr_operations.h"

#ifdef __cplusplus
extern "C" {
#endif

enum {
    TWR_KIND_ADC = 0x20,
    TWR_KIND_QUANTISE = 0x21,
    TWR_KIND_SNR = 0x2d,
    TWR_KIND_LUT = 0x27,
    TWR_KIND_LLR = 0x28,
    TWR_KIND_RETRY = 0x29,
    TWR_KIND_LIMIT = 0x2b,
    TWR_KIND_COMBINE = 0x2a,
    TWR_KIND_WEAKEST = 0x2c,
    TWR_KIND_SOLVE_ERASURES = 0x2f,
    TWR_KIND_ENCODE = 0x22,
    TWR_KIND_SYNDROMES = 0x24,
    TWR_KIND_LOCATOR = 0x25,
    TWR_KIND_DECODE = 0x26,
    TWR_KIND_CRC = 0x23,
    TWR_KIND_RELAY = 0x10,
    TWR_KIND_RECEIVE = 0x11,
    TWR_KIND_PACKET_ENCODE = 0x2e,
    TWR_KIND_PACKET_RELAY = 0x14,
    TWR_KIND_PACKET_RECEIVE = 0x15,
    TWR_KIND_TRACE_RELAY = 0x12,
    TWR_KIND_TRACE_RECEIVE = 0x13,
    TWR_KIND_TRACE_PACKET_RELAY = 0x16,
    TWR_KIND_TRACE_PACKET_RECEIVE = 0x17,
};

#define TWR_LAST_PROTOCOL (TWR_BOARD_HYBRID ? 4U : 3U)

/* The record of each request. The destination's is longer than the relay's. */
typedef union {
    uint8_t destination[TWR_RECEIVE_RECORD_BYTES];
#if !TWR_BITS_ONLY
    uint8_t adc[4];
#endif
#if !TWR_BITS_ONLY
    uint8_t quantise[TWR_SAMPLES_BYTES];
#endif
#if TWR_PACKETS && !TWR_BITS_ONLY
    uint8_t snr[TWR_SAMPLES_BYTES];
#endif
#if !TWR_BITS_ONLY
    uint8_t lut[2 * TWR_LINKS];
#endif
#if !TWR_BITS_ONLY
    uint8_t llr[4];
#endif
#if !TWR_BITS_ONLY
    uint8_t retry[3];
#endif
#if !TWR_BITS_ONLY && TWR_BOARD_HYBRID
    uint8_t limit[4];
#endif
#if !TWR_BITS_ONLY
    uint8_t combine[6];
#endif
#if TWR_WEAKEST && !TWR_BITS_ONLY
    uint8_t weakest[2 * TWR_N];
#endif
#if TWR_ERASURES
    uint8_t solve_erasures[5 + TWR_WORD_BYTES + 2 * TWR_WEAKEST];
#endif
    uint8_t encode[TWR_MESSAGE_BYTES];
    uint8_t syndromes[TWR_WORD_BYTES];
    uint8_t locator[2 * TWR_SYNDROMES];
    uint8_t decode[TWR_WORD_BYTES];
    uint8_t crc[TWR_MESSAGE_BYTES];
#if TWR_PACKETS
    uint8_t packet_encode[4 + TWR_PAYLOAD_BYTES];
#endif
} twr_record_t;

#define TWR_LONGEST_RECORD_BYTES sizeof(twr_record_t)

/* A record's arrays, unpacked for the core, and its results. */
typedef union {
    twr_unpacked_words_t words;
#if !TWR_BITS_ONLY
    struct { twr_sample_t samples[TWR_UNPACKED_SAMPLES]; } quantise;
#endif
#if TWR_PACKETS && !TWR_BITS_ONLY
    struct { twr_sample_t samples[TWR_UNPACKED_SAMPLES]; } snr;
#endif
#if !TWR_BITS_ONLY
    struct { int16_t links[TWR_LINKS]; } lut;
#endif
#if TWR_WEAKEST && !TWR_BITS_ONLY
    struct { uint16_t magnitudes[TWR_N]; uint16_t positions[TWR_WEAKEST]; } weakest;
#endif
#if TWR_ERASURES
    struct { uint16_t positions[TWR_WEAKEST]; } solve_erasures;
#endif
    struct { twr_element_t syndromes[TWR_SYNDROMES]; } syndromes;
    struct { twr_element_t syndromes[TWR_SYNDROMES]; twr_element_t locator[TWR_SYNDROMES]; } locator;
} twr_work_t;

/* Not on the stack, so that the linker can tell whether it fits. */
extern twr_work_t twr_work;

/* As twr_record_bytes and twr_run. A value that the core must not be given makes it false. */
uint16_t twr_stage_record_bytes(uint8_t kind);
bool twr_run_stage(uint8_t kind, const uint8_t *record, twr_writer_t *out);

#ifdef __cplusplus
}
#endif

#endif
