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
#define CHECKSUM_FACTOR 40503U /* odd, so that a wrong element of 16 bits always shows */

static struct {
    bool listening;
    uint8_t taken[WORDS][STEPS];
    int word;
    int step;
    int elements;
    uint16_t checksum; /* of those elements */
} watch;

static void add_to_checksum(uint16_t half)
{
    watch.checksum = (uint16_t)(watch.checksum * CHECKSUM_FACTOR + half);
}

void twr_trace(twr_word_t word, twr_step_t step, int element, uint32_t value)
{
    if (!watch.listening || (unsigned)word >= WORDS || (unsigned)step >= STEPS) {
        return;
    }
    watch.taken[word][step] = true;
    /* A further try repeats the LLRs of its words from element 0; the first round is the one reported. */
    if ((int)word == watch.word && (int)step == watch.step && element == watch.elements) {
        twr_report_element(value, value); /* it is judged with the whole step */
        add_to_checksum((uint16_t)(value >> 16));
        add_to_checksum((uint16_t)value);
        watch.elements++;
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

/* A step that the case does not list must have had no elements. */
static bool step_is_right(const int16_t *steps, int code)
{
    while (steps[0] >= 0 && steps[0] != code) {
        steps += 2;
    }
    if (steps[0] != code) {
        return watch.elements == 0;
    }
    return watch.elements > 0 && watch.checksum == (uint16_t)steps[1];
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
            watch.checksum = 1;
            watch.elements = 0;
            if (watch.taken[watch.word][watch.step]) {
                twr_report_value(name, notation_of(watch.step));
                (void)twr_call(stage, own_case, own_case, &as_stored, TWR_FAULT_NONE);
            }
            if (!step_is_right(expected, TWR_TRACE_CODE(watch.word, watch.step))) {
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
