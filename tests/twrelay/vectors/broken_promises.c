/* Bugs that break a promise of twr.h, yet give right results for plain calls on separate buffers.
 *
 * The linker's --wrap puts them around a sound core, so they depend on twr.h alone. $BUG names the one to
 * use.
 */
#include <stdlib.h>
#include <string.h>

#include "twr.h"

static bool planted(const char *name)
{
    static const char *chosen;

    if (chosen == NULL) {
        chosen = getenv("BUG");
    }
    return strcmp(chosen, name) == 0;
}

#define WRAP(result, name, arguments)                                                                        \
    result __real_##name arguments;                                                                          \
    result __wrap_##name arguments

WRAP(void, twr_encode, (const uint8_t *message, uint8_t *codeword))
{
    static uint8_t shared[TWR_WORD_BYTES];

    if (planted("the encoder clears its output first")) {
        memset(codeword, 0, TWR_WORD_BYTES);
    }
    if (planted("a byte past the message is read")) {
        (void)*(const volatile uint8_t *)(message + TWR_MESSAGE_BYTES);
    }
    if (planted("the encoder works in a static buffer")) {
        __real_twr_encode(message, shared);
        memcpy(codeword, shared, TWR_WORD_BYTES);
        return;
    }
    __real_twr_encode(message, codeword);
    if (planted("a zero is written past the codeword")) {
        codeword[TWR_WORD_BYTES] = 0;
    }
}

#if TWR_PACKETS
WRAP(void, twr_packet_receive, (const twr_packet_receive_input_t *input, twr_packet_receive_output_t *output))
{
    static uint8_t kept[TWR_PAYLOAD_BYTES];
    static int64_t kept_tag = -1;
    twr_packet_receive_input_t changed = *input;
    const bool relays = input->relayed != NULL && input->protocol != TWR_PROTOCOL_DIRECT;

    if (planted("the own payload is cached by its tag") && relays) {
        if (kept_tag != input->own_tag) {
            memcpy(kept, input->own_payload, sizeof kept);
        }
        kept_tag = input->own_tag;
        changed.own_payload = kept;
    }
    if (planted("the payload is cleared before the own one is read")) {
        output->payload[0] = 0;
    }
    if (planted("the own payload is read with no relayed word")) {
        (void)*(const volatile uint8_t *)input->own_payload;
    }
    __real_twr_packet_receive(&changed, output);
}
#else
static bool adc_has_run;

WRAP(twr_sample_t, twr_adc, (int32_t fine))
{
    adc_has_run = true;
    return __real_twr_adc(fine);
}

WRAP(twr_llr_t, twr_llr, (twr_sample_t sample, int16_t gain))
{
    if (planted("only twr_adc sets up what twr_llr needs") && !adc_has_run) {
        return 0;
    }
    return __real_twr_llr(sample, gain);
}

WRAP(void, twr_relay, (const twr_relay_input_t *input, twr_relay_output_t *output))
{
    static int good_in_a_row;
    twr_relay_input_t changed = *input;

    if (planted("one buffer for both words means one CRC") && input->first == input->second) {
        changed.second_crc = input->first_crc;
    }
    if (planted("samples are taken to be aligned")) {
        changed.first = (const twr_sample_t *)((uintptr_t)input->first & ~(uintptr_t)3);
    }
    __real_twr_relay(&changed, output);
    if (planted("a run of good frames is trusted")) {
        const bool trusted = good_in_a_row > 15;

        good_in_a_row = output->header.indicator ? good_in_a_row + 1 : 0;
        output->header.indicator |= trusted;
    }
}

WRAP(void, twr_receive, (const twr_receive_input_t *input, twr_receive_output_t *output))
{
    static int16_t kept[TWR_LINKS];
    static int kept_sum;
    twr_receive_input_t changed = *input;

    if (planted("the links are cached by their sum")) {
        const int sum = input->links[0] + input->links[1] + input->links[2] + input->links[3];

        if (sum != kept_sum) {
            memcpy(kept, input->links, sizeof kept);
        }
        kept_sum = sum;
        memcpy(changed.links, kept, sizeof kept);
    }
    if (planted("an output that says it is delivered is kept") && output->status == TWR_STATUS_DIRECT) {
        return;
    }
    if (planted("retries are limited in the input") && input->retries > TWR_MAX_RETRIES) {
        ((twr_receive_input_t *)input)->retries = TWR_MAX_RETRIES;
    }
    if (planted("a silent relay's samples are read") && input->relayed != NULL) {
        (void)*(const volatile twr_sample_t *)input->relayed;
    }
    if (planted("255 retries hang")) {
        for (volatile uint8_t retry = 0; retry <= input->retries; retry++) {
        }
    }
    __real_twr_receive(&changed, output);
}
#endif
