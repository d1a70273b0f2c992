/* One function a stage: each gives its cases to the implementation and reports what came back. */
#include "twr_runner.h"

#include "twr.h"
#include "twr_report.h"
#include "twr_steps.h"
#include "twr_vectors.h"

#if defined(TWR_PROFILE_HASH) && TWR_PROFILE_HASH != TWR_VECTORS_PROFILE_HASH
#error "the core and the vectors come from different settings: export both from one scenario"
#endif

/* A stage that is left out leaves some of these unused, so they are not static. */
void twr_runner_spoil(void *output, unsigned size);
void twr_runner_number(const char *name, int32_t got, int32_t expected);
void twr_runner_crc(const char *name, uint32_t got, uint32_t expected);
void twr_runner_word(const char *name, const uint8_t *got, const uint8_t *expected, int bytes);
void twr_runner_elements(const char *name, const twr_element_t *got, const twr_element_t *expected);

/* An output starts as all ones, so that a byte or a padding bit that is never written shows. */
void twr_runner_spoil(void *output, unsigned size)
{
    for (unsigned i = 0; i < size; i++) {
        /* cppcheck-suppress useStandardLibrary ; a target may have none */
        ((uint8_t *)output)[i] = 0xFF;
    }
}

void twr_runner_number(const char *name, int32_t got, int32_t expected)
{
    twr_report_value(name, TWR_AS_NUMBER);
    twr_report_element((uint32_t)got, (uint32_t)expected);
}

void twr_runner_crc(const char *name, uint32_t got, uint32_t expected)
{
    twr_report_value(name, TWR_AS_CRC);
    twr_report_element(got, expected);
}

void twr_runner_word(const char *name, const uint8_t *got, const uint8_t *expected, int bytes)
{
    twr_report_value(name, TWR_AS_BYTE);
    for (int i = 0; i < bytes; i++) {
        twr_report_element(got[i], expected[i]);
    }
}

void twr_runner_elements(const char *name, const twr_element_t *got, const twr_element_t *expected)
{
    twr_report_value(name, TWR_AS_NUMBER);
    for (int i = 0; i < TWR_SYNDROMES; i++) {
        twr_report_element(got[i], expected[i]);
    }
}

#define RUN_STAGE(stage)                                                                                     \
    for (unsigned i = 0; i < sizeof twr_##stage##_cases / sizeof twr_##stage##_cases[0]; i++) {              \
        twr_report_case(twr_##stage##_cases[i].id);                                                          \
        run_##stage(&twr_##stage##_cases[i]);                                                                \
    }

#if TWR_ADC_CASES && !defined(TWR_SKIP_ADC)
#define RUN_ADC RUN_STAGE(adc)
static void run_adc(const twr_adc_case_t *c)
{
    twr_runner_number("sample", twr_adc(c->fine), c->sample);
}
#else
#define RUN_ADC
#endif

#if TWR_QUANTISE_CASES && !defined(TWR_SKIP_QUANTISE)
#define RUN_QUANTISE RUN_STAGE(quantise)
static void run_quantise(const twr_quantise_case_t *c)
{
    uint8_t bits[TWR_WORD_BYTES];

    twr_runner_spoil(bits, sizeof bits);
    twr_quantise(c->samples, bits);
    twr_runner_word("bits", bits, c->bits, TWR_WORD_BYTES);
}
#else
#define RUN_QUANTISE
#endif

#if TWR_LUT_CASES && !defined(TWR_SKIP_LUT)
#define RUN_LUT RUN_STAGE(lut)
static void run_lut(const twr_lut_case_t *c)
{
    twr_lut_t values;

    twr_runner_spoil(&values, sizeof values);
    twr_lut(c->links, &values);
    twr_runner_number("direct_gain", values.direct_gain, c->direct_gain);
    twr_runner_number("relayed_gain", values.relayed_gain, c->relayed_gain);
    twr_runner_number("reliability", values.reliability, c->reliability);
    twr_runner_number("reliability_minus", values.reliability_minus, c->reliability_minus);
}
#else
#define RUN_LUT
#endif

#if TWR_LLR_CASES && !defined(TWR_SKIP_LLR)
#define RUN_LLR RUN_STAGE(llr)
static void run_llr(const twr_llr_case_t *c)
{
    twr_runner_number("llr", twr_llr(c->sample, c->gain), c->llr);
}
#else
#define RUN_LLR
#endif

#if TWR_RETRY_CASES && !defined(TWR_SKIP_RETRY)
#define RUN_RETRY RUN_STAGE(retry)
static void run_retry(const twr_retry_case_t *c)
{
    twr_runner_number("weight", twr_retry_reliability(c->reliability, (uint8_t)c->retry), c->weight);
}
#else
#define RUN_RETRY
#endif

#if TWR_COMBINE_CASES && !defined(TWR_SKIP_COMBINE)
#define RUN_COMBINE RUN_STAGE(combine)
static void run_combine(const twr_combine_case_t *c)
{
    const twr_llr_t llr = twr_combine(c->direct_llr, c->weight, c->bit);

    twr_runner_number("llr", llr, c->llr);
    twr_runner_number("decision", twr_decide(llr, c->direct_bit), c->decision);
}
#else
#define RUN_COMBINE
#endif

#if TWR_ENCODE_CASES && !defined(TWR_SKIP_ENCODE)
#define RUN_ENCODE RUN_STAGE(encode)
static void run_encode(const twr_encode_case_t *c)
{
    uint8_t codeword[TWR_WORD_BYTES];

    twr_runner_spoil(codeword, sizeof codeword);
    twr_encode(c->message, codeword);
    twr_runner_word("codeword", codeword, c->codeword, TWR_WORD_BYTES);
}
#else
#define RUN_ENCODE
#endif

#if TWR_SYNDROMES_CASES && !defined(TWR_SKIP_SYNDROMES)
#define RUN_SYNDROMES RUN_STAGE(syndromes)
static void run_syndromes(const twr_syndromes_case_t *c)
{
    twr_element_t syndromes[TWR_SYNDROMES];

    twr_runner_spoil(syndromes, sizeof syndromes);
    twr_syndromes(c->bits, syndromes);
    twr_runner_elements("syndromes", syndromes, c->syndromes);
}
#else
#define RUN_SYNDROMES
#endif

#if TWR_LOCATOR_CASES && !defined(TWR_SKIP_LOCATOR)
#define RUN_LOCATOR RUN_STAGE(locator)
static void run_locator(const twr_locator_case_t *c)
{
    twr_element_t locator[TWR_SYNDROMES];

    twr_runner_spoil(locator, sizeof locator);
    const int length = twr_locator(c->syndromes, locator);
    twr_runner_elements("locator", locator, c->locator);
    twr_runner_number("locator_length", length, c->locator_length);
}
#else
#define RUN_LOCATOR
#endif

#if TWR_DECODE_CASES && !defined(TWR_SKIP_DECODE)
#define RUN_DECODE RUN_STAGE(decode)
static void run_decode(const twr_decode_case_t *c)
{
    uint8_t word[TWR_WORD_BYTES];

    for (int i = 0; i < TWR_WORD_BYTES; i++) {
        word[i] = c->bits[i];
    }
    const int corrected = twr_decode(word);
    twr_runner_word("codeword", word, c->codeword, TWR_WORD_BYTES);
    twr_runner_number("corrected", corrected, c->corrected);
}
#else
#define RUN_DECODE
#endif

#if TWR_CRC_CASES && !defined(TWR_SKIP_CRC)
#define RUN_CRC RUN_STAGE(crc)
static void run_crc(const twr_crc_case_t *c)
{
    twr_runner_crc("crc", twr_crc(c->message), c->crc);
}
#else
#define RUN_CRC
#endif

#if TWR_RELAY_CASES && !defined(TWR_SKIP_RELAY)
#define RUN_RELAY RUN_STAGE(relay)
static void call_relay(const void *input, void *output)
{
    twr_runner_spoil(output, sizeof(twr_relay_output_t));
    twr_relay(input, output);
}

static void run_relay(const twr_relay_case_t *c)
{
    const twr_relay_input_t input = {(twr_protocol_t)c->protocol, c->first, c->second, c->first_crc,
                                     c->second_crc};
    twr_relay_output_t output;

    twr_run_with_steps(call_relay, &input, &output, c->steps, c->step_count);
    twr_runner_word("codeword", output.codeword, c->codeword, TWR_WORD_BYTES);
    twr_runner_number("sent", output.header.sent, c->sent);
    twr_runner_number("indicator", output.header.indicator, c->indicator);
    twr_runner_crc("relay_crc", output.header.crc, c->relay_crc);
}
#else
#define RUN_RELAY
#endif

#if TWR_RECEIVE_CASES && !defined(TWR_SKIP_RECEIVE)
#define RUN_RECEIVE RUN_STAGE(receive)
static void call_receive(const void *input, void *output)
{
    twr_runner_spoil(output, sizeof(twr_receive_output_t));
    twr_receive(input, output);
}

static void run_receive(const twr_receive_case_t *c)
{
    const twr_receive_input_t input = {
        .protocol = (twr_protocol_t)c->protocol,
        .retries = (uint8_t)c->retries,
        .direct = c->direct,
        .relayed = c->relayed,
        .source_crc = c->source_crc,
        .header = {c->sent, c->indicator, c->relay_crc},
        .own_message = c->own_message,
        .links = {c->links[0], c->links[1], c->links[2], c->links[3]},
    };
    twr_receive_output_t output;

    twr_run_with_steps(call_receive, &input, &output, c->steps, c->step_count);
    twr_runner_word("message", output.message, c->message, TWR_MESSAGE_BYTES);
    twr_runner_number("status", (int32_t)output.status, c->status);
    twr_runner_number("case", (int32_t)output.combining_case, c->combining_case);
    twr_runner_number("decodes", output.decodes, c->decodes);
}
#else
#define RUN_RECEIVE
#endif

long twr_run_vectors(void (*put)(char character))
{
    twr_report_start(put, TWR_VECTORS_SET_ID);
    /* clang-format off */
    RUN_ADC RUN_QUANTISE RUN_LUT RUN_LLR RUN_RETRY RUN_COMBINE
    RUN_ENCODE RUN_SYNDROMES RUN_LOCATOR RUN_DECODE RUN_CRC
    RUN_RELAY RUN_RECEIVE
    return twr_report_finish();
    /* clang-format on */
}
