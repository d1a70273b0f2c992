/* The operation runs once to see which steps it takes, and once more for each of them. That way the
 * interleaved LLRs come out in order with no buffer, which a small target could not spare. */
#include "twr_steps.h"

#ifdef TWR_TRACE
#include "twr_report.h"
#include "twr_trace.h"
#include "twr_vectors.h"

static const char *const word_names[TWR_WORDS] = {
    "first",     "second",    "direct",    "relayed",   "combined0",
    "combined1", "combined2", "combined3", "combined4", "lut",
};
static const char *const step_names[TWR_STEPS] = {
    "direct_gain", "relayed_gain", "reliability",    "reliability_minus", "llr",       "bits",
    "syndromes",   "locator",      "locator_length", "codeword",          "corrected", "crc",
};

static struct {
    bool taken[TWR_WORDS][TWR_STEPS];
    bool reporting;
    twr_word_t word;
    twr_step_t step;
    const twr_vector_step_t *expected;
    int elements;
} watch;

static uint32_t expected_element(int element)
{
    if (!watch.expected || element >= watch.expected->count) {
        return 0;
    }
    return watch.expected->crc ? *watch.expected->crc : (uint32_t)watch.expected->elements[element];
}

void twr_trace(twr_word_t word, twr_step_t step, int element, uint32_t value)
{
    watch.taken[word][step] = true;
    /* A retry repeats direct.llr from element 0; the first round is the one reported. */
    if (watch.reporting && word == watch.word && step == watch.step && element == watch.elements) {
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

static const twr_vector_step_t *find_step(const char *name, const twr_vector_step_t *steps, int count)
{
    for (int i = 0; i < count; i++) {
        int same = 0;

        while (name[same] != '\0' && name[same] == steps[i].name[same]) {
            same++;
        }
        if (name[same] == steps[i].name[same]) {
            return &steps[i];
        }
    }
    return 0;
}

static twr_notation_t notation_of(twr_step_t step)
{
    if (step == TWR_STEP_BITS || step == TWR_STEP_CODEWORD) {
        return TWR_AS_BYTE;
    }
    return step == TWR_STEP_CRC ? TWR_AS_CRC : TWR_AS_NUMBER;
}

void twr_run_with_steps(void (*operation)(const void *input, void *output), const void *input, void *output,
                        const struct twr_vector_step *expected, int expected_count)
{
    for (int word = 0; word < TWR_WORDS; word++) {
        for (int step = 0; step < TWR_STEPS; step++) {
            watch.taken[word][step] = false;
        }
    }
    watch.reporting = false;
    operation(input, output);
    watch.reporting = true;
    for (int word = 0; word < TWR_WORDS; word++) {
        for (int step = 0; step < TWR_STEPS; step++) {
            char name[32];

            (void)append(append(append(name, word_names[word]), "."), step_names[step]);
            watch.word = (twr_word_t)word;
            watch.step = (twr_step_t)step;
            watch.expected = find_step(name, expected, expected_count);
            watch.elements = 0;
            if (watch.taken[word][step]) {
                twr_report_value(name, notation_of(watch.step));
                operation(input, output);
            }
            if (watch.elements != (watch.expected ? watch.expected->count : 0)) {
                twr_report_stray(name);
            }
        }
    }
}
#else
void twr_run_with_steps(void (*operation)(const void *input, void *output), const void *input, void *output,
                        const struct twr_vector_step *expected, int expected_count)
{
    (void)expected;
    (void)expected_count;
    operation(input, output);
}
#endif
