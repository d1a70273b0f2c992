/* The core's stages on the wire. Written by tools/generate.py from the stage table. */
/* clang-format off */
#ifndef TWR_STAGES_H
#define TWR_STAGES_H

#include "twr_records.h"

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
    TWR_KIND_SYNC_WRAP = 0x30,
    TWR_KIND_SYNC_FIND = 0x31,
    TWR_KIND_TRACE_RELAY = 0x12,
    TWR_KIND_TRACE_RECEIVE = 0x13,
    TWR_KIND_TRACE_PACKET_RELAY = 0x16,
    TWR_KIND_TRACE_PACKET_RECEIVE = 0x17,
};

/* The stages that this build answers. -DTWR_SKIP_NAME leaves out one that your core lacks. */
#if !TWR_BITS_ONLY && !defined(TWR_SKIP_ADC)
#define TWR_SERVES_ADC 1
#else
#define TWR_SERVES_ADC 0
#endif
#if !TWR_BITS_ONLY && !defined(TWR_SKIP_QUANTISE)
#define TWR_SERVES_QUANTISE 1
#else
#define TWR_SERVES_QUANTISE 0
#endif
#if TWR_PACKETS && !TWR_BITS_ONLY && !defined(TWR_SKIP_SNR)
#define TWR_SERVES_SNR 1
#else
#define TWR_SERVES_SNR 0
#endif
#if !TWR_BITS_ONLY && !defined(TWR_SKIP_LUT)
#define TWR_SERVES_LUT 1
#else
#define TWR_SERVES_LUT 0
#endif
#if !TWR_BITS_ONLY && !defined(TWR_SKIP_LLR)
#define TWR_SERVES_LLR 1
#else
#define TWR_SERVES_LLR 0
#endif
#if !TWR_BITS_ONLY && !defined(TWR_SKIP_RETRY)
#define TWR_SERVES_RETRY 1
#else
#define TWR_SERVES_RETRY 0
#endif
#if !TWR_BITS_ONLY && TWR_BOARD_HYBRID && !defined(TWR_SKIP_LIMIT)
#define TWR_SERVES_LIMIT 1
#else
#define TWR_SERVES_LIMIT 0
#endif
#if !TWR_BITS_ONLY && !defined(TWR_SKIP_COMBINE)
#define TWR_SERVES_COMBINE 1
#else
#define TWR_SERVES_COMBINE 0
#endif
#if TWR_WEAKEST && !TWR_BITS_ONLY && !defined(TWR_SKIP_WEAKEST)
#define TWR_SERVES_WEAKEST 1
#else
#define TWR_SERVES_WEAKEST 0
#endif
#if TWR_ERASURES && !defined(TWR_SKIP_SOLVE_ERASURES)
#define TWR_SERVES_SOLVE_ERASURES 1
#else
#define TWR_SERVES_SOLVE_ERASURES 0
#endif
#if !defined(TWR_SKIP_ENCODE)
#define TWR_SERVES_ENCODE 1
#else
#define TWR_SERVES_ENCODE 0
#endif
#if !defined(TWR_SKIP_SYNDROMES)
#define TWR_SERVES_SYNDROMES 1
#else
#define TWR_SERVES_SYNDROMES 0
#endif
#if !defined(TWR_SKIP_LOCATOR)
#define TWR_SERVES_LOCATOR 1
#else
#define TWR_SERVES_LOCATOR 0
#endif
#if !defined(TWR_SKIP_DECODE)
#define TWR_SERVES_DECODE 1
#else
#define TWR_SERVES_DECODE 0
#endif
#if !defined(TWR_SKIP_CRC)
#define TWR_SERVES_CRC 1
#else
#define TWR_SERVES_CRC 0
#endif
#if !TWR_PACKETS && !defined(TWR_SKIP_RELAY)
#define TWR_SERVES_RELAY 1
#else
#define TWR_SERVES_RELAY 0
#endif
#if !TWR_PACKETS && !defined(TWR_SKIP_RECEIVE)
#define TWR_SERVES_RECEIVE 1
#else
#define TWR_SERVES_RECEIVE 0
#endif
#if TWR_PACKETS && !defined(TWR_SKIP_PACKET_ENCODE)
#define TWR_SERVES_PACKET_ENCODE 1
#else
#define TWR_SERVES_PACKET_ENCODE 0
#endif
#if TWR_PACKETS && !defined(TWR_SKIP_PACKET_RELAY)
#define TWR_SERVES_PACKET_RELAY 1
#else
#define TWR_SERVES_PACKET_RELAY 0
#endif
#if TWR_PACKETS && !defined(TWR_SKIP_PACKET_RECEIVE)
#define TWR_SERVES_PACKET_RECEIVE 1
#else
#define TWR_SERVES_PACKET_RECEIVE 0
#endif
#if TWR_BITS_ONLY && defined(TWR_HAS_SYNC_WRAP) && !defined(TWR_SKIP_SYNC_WRAP) && TWR_BOARD_ADDED_STAGES
#define TWR_SERVES_SYNC_WRAP 1
#else
#define TWR_SERVES_SYNC_WRAP 0
#endif
#if TWR_BITS_ONLY && defined(TWR_HAS_SYNC_FIND) && !defined(TWR_SKIP_SYNC_FIND) && TWR_BOARD_ADDED_STAGES
#define TWR_SERVES_SYNC_FIND 1
#else
#define TWR_SERVES_SYNC_FIND 0
#endif

#define TWR_LAST_PROTOCOL (TWR_BOARD_HYBRID ? 4U : 3U)

/* The record of each request. The destination's is longer than the relay's. */
typedef union {
    uint8_t destination[TWR_RECEIVE_RECORD_BYTES];
#if TWR_SERVES_ADC
    uint8_t adc[4];
#endif
#if TWR_SERVES_QUANTISE
    uint8_t quantise[TWR_SAMPLES_BYTES];
#endif
#if TWR_SERVES_SNR
    uint8_t snr[TWR_SAMPLES_BYTES];
#endif
#if TWR_SERVES_LUT
    uint8_t lut[2 * TWR_LINKS];
#endif
#if TWR_SERVES_LLR
    uint8_t llr[4];
#endif
#if TWR_SERVES_RETRY
    uint8_t retry[3];
#endif
#if TWR_SERVES_LIMIT
    uint8_t limit[4];
#endif
#if TWR_SERVES_COMBINE
    uint8_t combine[6];
#endif
#if TWR_SERVES_WEAKEST
    uint8_t weakest[2 * TWR_N];
#endif
#if TWR_SERVES_SOLVE_ERASURES
    uint8_t solve_erasures[5 + TWR_WORD_BYTES + 2 * TWR_WEAKEST];
#endif
#if TWR_SERVES_ENCODE
    uint8_t encode[TWR_MESSAGE_BYTES];
#endif
#if TWR_SERVES_SYNDROMES
    uint8_t syndromes[TWR_WORD_BYTES];
#endif
#if TWR_SERVES_LOCATOR
    uint8_t locator[2 * TWR_SYNDROMES];
#endif
#if TWR_SERVES_DECODE
    uint8_t decode[TWR_WORD_BYTES];
#endif
#if TWR_SERVES_CRC
    uint8_t crc[TWR_MESSAGE_BYTES];
#endif
#if TWR_SERVES_PACKET_ENCODE
    uint8_t packet_encode[4 + TWR_PAYLOAD_BYTES];
#endif
#if TWR_SERVES_SYNC_WRAP
    uint8_t sync_wrap[8 + TWR_WORD_BYTES + (TWR_WORD_BYTES + 37)];
#endif
#if TWR_SERVES_SYNC_FIND
    uint8_t sync_find[8 + (TWR_WORD_BYTES + 37)];
#endif
} twr_record_t;

#define TWR_LONGEST_RECORD_BYTES sizeof(twr_record_t)

/* A record's arrays, unpacked for the core, and its results. */
typedef union {
    twr_unpacked_words_t words;
#if TWR_SERVES_QUANTISE
    struct { twr_sample_t samples[TWR_UNPACKED_SAMPLES]; } quantise;
#endif
#if TWR_SERVES_SNR
    struct { twr_sample_t samples[TWR_UNPACKED_SAMPLES]; } snr;
#endif
#if TWR_SERVES_LUT
    struct { int16_t links[TWR_LINKS]; } lut;
#endif
#if TWR_SERVES_WEAKEST
    struct { uint16_t magnitudes[TWR_N]; uint16_t positions[TWR_WEAKEST]; } weakest;
#endif
#if TWR_SERVES_SOLVE_ERASURES
    struct { uint16_t positions[TWR_WEAKEST]; } solve_erasures;
#endif
#if TWR_SERVES_SYNDROMES
    struct { twr_element_t syndromes[TWR_SYNDROMES]; } syndromes;
#endif
#if TWR_SERVES_LOCATOR
    struct { twr_element_t syndromes[TWR_SYNDROMES]; twr_element_t locator[TWR_SYNDROMES]; } locator;
#endif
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
