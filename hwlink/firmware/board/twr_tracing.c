#include "twr_board_config.h"

#if TWR_BOARD_TRACES

/* The core's files that report values, under other names. The tables, the decoder and the CRC are shared.
 */
#define TWR_TRACE
#define TWR_TRACED_COPY

/* For an exported core that does not know that flag. */
#define twr_adc twr_traced_adc
#define twr_combine twr_traced_combine
#define twr_combine_decoded twr_traced_combine_decoded
#define twr_combine_links twr_traced_combine_links
#define twr_decide twr_traced_decide
#define twr_llr twr_traced_llr
#define twr_lut twr_traced_lut
#define twr_quantise twr_traced_quantise
#define twr_receive twr_traced_receive
#define twr_relay twr_traced_relay
#define twr_retry_reliability twr_traced_retry_reliability
#include "twr_node.c"
#include "twr_soft.c"
#ifdef TWR_RELAYS
#include "twr_bits.c"
#include "twr_relays.c"
#endif

#include "twr_tracing.h"

/* BEGIN GENERATED widths: tools/generate.py */
/* clang-format off */
#define IS_WIDE(step) ((step) == 11 || (step) == 14) /* crc, magnitude */
/* clang-format on */
/* END GENERATED */

/* A code from 0xF0 up goes on the wire as this byte and then two more. */
#define LONG_CODE 0xFFU

static twr_writer_t *event_writer;
static uint32_t digest;
static uint32_t llrs_reported; /* a bit for each word; none that has LLRs is numbered above 31 */

void twr_trace(twr_word_t word, twr_step_t step, int element, uint32_t value)
{
    const uint32_t low = ((uint32_t)word & 15U) << 4 | ((uint32_t)step & 15U);
    const uint32_t code = ((uint32_t)word >> 4) << 12 | ((uint32_t)step >> 4) << 8 | low;

    if (step == TWR_STEP_LLR) {
        if (llrs_reported >> word & 1U) {
            return; /* each try makes those of the heard words again */
        }
        llrs_reported |= (uint32_t)(element == TWR_N - 1) << word;
    }
    /* A sum, so the order of the values does not matter. Each term is a bijection of its value. */
    uint32_t term = (code << 16 | (uint32_t)element) * UINT32_C(0x9E3779B1) + value;

    term = (term ^ (term >> 15)) * UINT32_C(0x85EBCA6B);
    digest += term ^ (term >> 13);
    if (event_writer) {
        twr_put(event_writer, code < 0xF0U ? code : code << 8 | LONG_CODE, code < 0xF0U ? 1 : 3);
        twr_put(event_writer, value, IS_WIDE(step) ? 4 : 2);
    }
}

static void begin(twr_writer_t *events)
{
    event_writer = events;
    digest = 0;
    llrs_reported = 0;
}

uint32_t twr_follow_relay(const twr_followed_relay_t *input, twr_writer_t *events)
{
    begin(events);
#if TWR_PACKETS
    twr_packet_relay_output_t output;
    twr_packet_relay(input, &output);
#else
    twr_relay_output_t output;
    twr_relay(input, &output);
#endif
    return digest;
}

uint32_t twr_follow_receive(const twr_followed_receive_t *input, twr_writer_t *events)
{
    begin(events);
#if TWR_PACKETS
    twr_packet_receive_output_t output;
    twr_packet_receive(input, &output);
#else
    twr_receive_output_t output;
    twr_receive(input, &output);
#endif
    return digest;
}

#else

#include "twr_tracing.h"

uint32_t twr_follow_relay(const twr_followed_relay_t *input, twr_writer_t *events)
{
    (void)input;
    (void)events;
    return 0;
}

uint32_t twr_follow_receive(const twr_followed_receive_t *input, twr_writer_t *events)
{
    (void)input;
    (void)events;
    return 0;
}

#endif
