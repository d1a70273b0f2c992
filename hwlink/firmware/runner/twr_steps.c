/* The operation runs once to see which steps it takes, and once more for each of them. That way the
 * interleaved LLRs come out in order with no buffer, which a small target could not spare. */
#include "twr_steps.h"

#ifdef TWR_TRACE
#include "twr_trace.h"

/* Not from twr_trace.h, since a port's own copy may lack the later names. */
/* BEGIN GENERATED names: tools/generate.py */
/* clang-format off */
#define WORDS 25
#define STEPS 18
#define IS_WIDE(step) ((step) == 11 || (step) == 14) /* crc, magnitude */
static const char *const word_names[WORDS] = {
    "first",
    "second",
    "direct",
    "relayed",
    "combined0",
    "combined1",
    "combined2",
    "combined3",
    "combined4",
    "lut",
    "mrc",
    "vote",
    "alone",
    "relayed2",
    "relayed3",
    "relayed4",
    "alone2",
    "alone3",
    "alone4",
    "lut2",
    "lut3",
    "lut4",
    "vote2",
    "vote3",
    "vote4",
};
static const char *const step_names[STEPS] = {
    "direct_gain",
    "relayed_gain",
    "reliability",
    "reliability_minus",
    "llr",
    "bits",
    "syndromes",
    "locator",
    "locator_length",
    "codeword",
    "corrected",
    "crc",
    "weakest",
    "flips",
    "magnitude",
    "snr_index",
    "erased",
    "further_errors",
};
/* clang-format on */
/* END GENERATED */

#define TWR_TRACE_CODE(word, step)                                                                           \
    (((word) >> 4) << 12 | ((step) >> 4) << 8 | ((word) & 15) << 4 | ((step) & 15))
#define STEP_OF(code) (((code) >> 8 & 15) << 4 | ((code) & 15))

static struct {
    bool listening;
    uint8_t taken[WORDS][STEPS];
    int word;
    int step;
    const int16_t *expected; /* the number of elements, then each */
    int elements;
} watch;

static uint32_t expected_element(int element)
{
    if (element >= watch.expected[0]) {
        return 0;
    }
    if (IS_WIDE(watch.step)) {
        return (uint32_t)(uint16_t)watch.expected[1] << 16 | (uint16_t)watch.expected[2];
    }
    return (uint32_t)watch.expected[1 + element];
}

void twr_trace(twr_word_t word, twr_step_t step, int element, uint32_t value)
{
    if (!watch.listening || (unsigned)word >= WORDS || (unsigned)step >= STEPS) {
        return;
    }
    watch.taken[word][step] = true;
    /* A further try repeats the LLRs of its words from element 0; the first round is the one reported. */
    if ((int)word == watch.word && (int)step == watch.step && element == watch.elements) {
        twr_report_element(value, expected_element(watch.elements++));
    }
}

static char *append(char *end, const char *text)
{
    while (*text != '\0') {
        *end++ = *text++;
    }
    *end = '\0';
    return end;
}

static const int16_t *find_step(const int16_t *steps, int code)
{
    static const int16_t none = 0;

    while (steps[0] >= 0 && steps[0] != code) {
        steps += 2 + steps[1] + IS_WIDE(STEP_OF(steps[0]));
    }
    return steps[0] == code ? steps + 1 : &none;
}

static twr_notation_t notation_of(int step)
{
    if (step == TWR_STEP_BITS || step == TWR_STEP_CODEWORD) {
        return TWR_AS_BYTE;
    }
    return step == TWR_STEP_CRC ? TWR_AS_CRC : TWR_AS_NUMBER;
}

void twr_report_steps(twr_stage_function_t stage, const void *own_case, const int16_t *expected)
{
    static const twr_setup_t as_stored = {TWR_DISCARD, 0, 0, true, false, false, TWR_PASSED, 0, 0, 0, 0, 0};

    twr_fill(watch.taken, sizeof watch.taken, 0);
    watch.listening = true;
    watch.word = -1;
    (void)twr_call(stage, own_case, own_case, &as_stored, TWR_FAULT_NONE);
    for (watch.word = 0; watch.word < WORDS; watch.word++) {
        for (watch.step = 0; watch.step < STEPS; watch.step++) {
            char name[32];

            (void)append(append(append(name, word_names[watch.word]), "."), step_names[watch.step]);
            watch.expected = find_step(expected, TWR_TRACE_CODE(watch.word, watch.step));
            watch.elements = 0;
            if (watch.taken[watch.word][watch.step]) {
                twr_report_value(name, notation_of(watch.step));
                (void)twr_call(stage, own_case, own_case, &as_stored, TWR_FAULT_NONE);
            }
            if (watch.elements != watch.expected[0]) {
                twr_report_stray(name);
            }
        }
    }
    watch.listening = false;
}
#else
void twr_report_steps(twr_stage_function_t stage, const void *own_case, const int16_t *expected)
{
    (void)stage;
    (void)own_case;
    (void)expected;
}
#endif
