#include "twr_board_config.h"

#if TWR_BOARD_TRACES

/* The core's two files that report values, under other names. The tables, the decoder and the CRC are shared.
 */
#define TWR_TRACE
#define TWR_TRACED_COPY
#define twr_adc traced_adc
#define twr_combine traced_combine
#define twr_combine_decoded traced_combine_decoded
#define twr_combine_links traced_combine_links
#define twr_decide traced_decide
#define twr_llr traced_llr
#define twr_lut traced_lut
#define twr_quantise traced_quantise
#define twr_receive traced_receive
#define twr_relay traced_relay
#define twr_retry_reliability traced_retry_reliability
#include "twr_node.c"
#include "twr_soft.c"

#include "twr_tracing.h"

static twr_writer_t *event_writer;
static uint32_t digest;
static bool direct_llr_reported;

void twr_trace(twr_word_t word, twr_step_t step, int element, uint32_t value)
{
    const uint32_t tag = (uint32_t)word << 4 | (uint32_t)step;

    if (word == TWR_WORD_DIRECT && step == TWR_STEP_LLR) {
        if (direct_llr_reported) {
            return; /* a retry makes them again */
        }
        direct_llr_reported = element == TWR_N - 1;
    }
    /* A sum, so the order of the values does not matter. Each term is a bijection of its value. */
    uint32_t term = (tag << 16 | (uint32_t)element) * UINT32_C(0x9E3779B1) + value;

    term = (term ^ (term >> 15)) * UINT32_C(0x85EBCA6B);
    digest += term ^ (term >> 13);
    if (event_writer) {
        twr_put(event_writer, tag, 1);
        twr_put(event_writer, value, step == TWR_STEP_CRC ? 4 : 2);
    }
}

static void begin(twr_writer_t *events)
{
    event_writer = events;
    digest = 0;
    direct_llr_reported = false;
}

uint32_t twr_follow_relay(const twr_relay_input_t *input, twr_writer_t *events)
{
    twr_relay_output_t output;

    begin(events);
    traced_relay(input, &output);
    return digest;
}

uint32_t twr_follow_receive(const twr_receive_input_t *input, twr_writer_t *events)
{
    twr_receive_output_t output;

    begin(events);
    traced_receive(input, &output);
    return digest;
}

#else

#include "twr_tracing.h"

uint32_t twr_follow_relay(const twr_relay_input_t *input, twr_writer_t *events)
{
    (void)input;
    (void)events;
    return 0;
}

uint32_t twr_follow_receive(const twr_receive_input_t *input, twr_writer_t *events)
{
    (void)input;
    (void)events;
    return 0;
}

#endif
