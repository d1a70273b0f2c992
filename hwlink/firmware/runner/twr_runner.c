/* One function a stage: each gives a case to the implementation and hands on what came back. */
#include "twr_runner.h"

#include <stddef.h>

#include "twr.h"
#include "twr_trials.h"
#include "twr_vectors.h"

#if defined(TWR_PROFILE_HASH) && TWR_PROFILE_HASH != TWR_VECTORS_PROFILE_HASH
#error "the core and the vectors come from different settings: export both from one scenario"
#endif

/* `c` is the case. A perturbed call takes part of one input from `other`. */
#define DEFINE(stage)                                                                                        \
    static void call_##stage(const twr_##stage##_case_t *c, const twr_##stage##_case_t *other);              \
    static void run_##stage(const void *c, const void *other)                                                \
    {                                                                                                        \
        call_##stage((const twr_##stage##_case_t *)c, (const twr_##stage##_case_t *)other);                  \
    }                                                                                                        \
    static void call_##stage(const twr_##stage##_case_t *c, const twr_##stage##_case_t *other)
#define ENTRY(stage, steps_at)                                                                               \
    {#stage,                                                                                                 \
     run_##stage,                                                                                            \
     twr_##stage##_cases,                                                                                    \
     sizeof(twr_##stage##_case_t),                                                                           \
     sizeof twr_##stage##_cases / sizeof(twr_##stage##_case_t),                                              \
     steps_at},
#define TRACED_ENTRY(stage) ENTRY(stage, offsetof(twr_##stage##_case_t, steps))
#define LAST_ENTRY {0, 0, 0, 0, 0, 0}

#define SCALAR(type, member) ((type)twr_scalar((uint32_t)c->member, (uint32_t)other->member))
#define ARRAY(type, member)                                                                                  \
    ((const type *)twr_array(c->member, other->member, sizeof c->member, sizeof(type)))
#define HEARD(member)                                                                                        \
    ((const twr_sample_t *)twr_array(c->member, other->member, TWR_VECTORS_HEARD_LENGTH * sizeof *c->member, \
                                     sizeof(twr_sample_t)))
#define UNPERTURBED_ARRAY(type, member)                                                                      \
    ((const type *)twr_array(c->member, 0, sizeof other->member, sizeof(type)))
#define OUTPUT_ARRAY(type, member) ((type *)twr_output(sizeof c->member, sizeof(type)))
#define OUTPUT(type) ((type *)twr_output(sizeof(type), 0))
#define STRUCTURE(type, input) ((const type *)twr_structure(&(input), sizeof(input)))
#define CALL(call) (twr_enter(), (call), twr_leave())

#define RESULT(name, notation, got, expected)                                                                \
    (twr_value(name, notation), twr_element((uint32_t)(got), (uint32_t)(expected)))
#define VALUE(notation, got, member) RESULT(#member, notation, got, c->member)
#define NUMBER(got, member) VALUE(TWR_AS_NUMBER, got, member)
#define ELEMENTS(notation, got, member)                                                                      \
    twr_value(#member, notation);                                                                            \
    for (unsigned i = 0; i < sizeof c->member / sizeof c->member[0]; i++) {                                  \
        twr_element((uint32_t)(got)[i], (uint32_t)c->member[i]);                                             \
    }

#if TWR_LUT_CASES && !defined(TWR_SKIP_LUT)
/* twr_snr_index is in the header, so it has no stage. It is tried on both sides of each step, and between. */
static bool snr_index_is_right(void)
{
    bool right = true;
#ifdef TWR_LUT_STEP_MICRO_DB /* a port's own headers may lack both */
    int32_t past_step = 2 * (INT16_MIN * INT32_C(10000) - TWR_VECTORS_LUT_MIN_MICRO_DB);
    int index = 0;

    past_step -= TWR_VECTORS_LUT_STEP_MICRO_DB;
    for (int32_t centi_db = INT16_MIN; centi_db <= INT16_MAX; centi_db++, past_step += 20000) {
        const int before = index;

        if (past_step >= 0 && index + 1 < TWR_LUT_ENTRIES) { /* no step is under 0.01 dB */
            index++;
            past_step -= 2 * TWR_VECTORS_LUT_STEP_MICRO_DB;
        }
        if (index != before || ((uint32_t)centi_db & 255U) == 255U) {
            right = right && twr_snr_index((int16_t)centi_db) == index &&
                    twr_snr_index((int16_t)(centi_db - 1)) == before;
        }
    }
    right = right && twr_snr_index(INT16_MIN) == 0;
#endif
    return right;
}

static void check_snr_index_once(bool is_first_case)
{
    if (is_first_case) {
        twr_check_once(snr_index_is_right, TWR_FAULT_SNR_INDEX);
    }
}
#endif

#if TWR_RELAY_CASES && !defined(TWR_SKIP_RELAY)
DEFINE(relay)
{
    twr_relay_input_t input;

    twr_fill(&input, sizeof input, 0);
    input.protocol = SCALAR(twr_protocol_t, protocol);
    input.first = HEARD(first);
    input.second = HEARD(second);
    input.first_crc = SCALAR(uint32_t, first_crc);
    input.second_crc = SCALAR(uint32_t, second_crc);
    twr_relay_output_t *output = OUTPUT(twr_relay_output_t);
    const twr_relay_input_t *argument = STRUCTURE(twr_relay_input_t, input);

    CALL(twr_relay(argument, output));
    ELEMENTS(TWR_AS_BYTE, output->codeword, codeword);
    NUMBER(output->header.sent, sent);
    NUMBER(output->header.indicator, indicator);
    VALUE(TWR_AS_CRC, output->header.crc, relay_crc);
}
#endif

#if TWR_RECEIVE_CASES && !defined(TWR_SKIP_RECEIVE)
DEFINE(receive)
{
    const bool relays = c->sent && c->protocol != TWR_PROTOCOL_DIRECT;
    twr_receive_input_t input;

    twr_fill(&input, sizeof input, 0);
    input.protocol = SCALAR(twr_protocol_t, protocol);
    input.retries = SCALAR(uint8_t, retries);
    input.direct = HEARD(direct);
    input.relayed = (const twr_sample_t *)twr_read_only_if(relays, HEARD(relayed));
    input.source_crc = SCALAR(uint32_t, source_crc);
    input.header.sent = SCALAR(bool, sent);
    input.header.indicator = SCALAR(bool, indicator);
    input.header.crc = SCALAR(uint32_t, relay_crc);
    input.own_message = ARRAY(uint8_t, own_message);
    const int16_t *links = ARRAY(int16_t, links); /* so that a perturbed call can also reorder them */
    for (int link = 0; link < TWR_LINKS; link++) {
        input.links[link] = (int16_t)twr_scalar((uint32_t)links[link], (uint32_t)other->links[link]);
    }
    twr_receive_output_t *output = OUTPUT(twr_receive_output_t);
    const twr_receive_input_t *argument = STRUCTURE(twr_receive_input_t, input);

    CALL(twr_receive(argument, output));
    ELEMENTS(TWR_AS_BYTE, output->message, message);
    NUMBER(output->status, status);
    RESULT("case", TWR_AS_NUMBER, output->combining_case, c->combining_case);
    NUMBER(output->decodes, decodes);
}
#endif

#if TWR_PACKET_RELAY_CASES && !defined(TWR_SKIP_PACKET_RELAY)
DEFINE(packet_relay)
{
    const unsigned heard = SCALAR(unsigned, heard);
    const twr_sample_t *first = HEARD(first);
    const twr_sample_t *second = HEARD(second);
    twr_packet_relay_input_t input;

    twr_fill(&input, sizeof input, 0);
    input.protocol = SCALAR(twr_protocol_t, protocol);
    input.first = heard & 1U ? first : NULL;
    input.second = heard & 2U ? second : NULL;
    input.first_tag = SCALAR(uint32_t, first_tag);
    input.second_tag = SCALAR(uint32_t, second_tag);
    twr_packet_relay_output_t *output = OUTPUT(twr_packet_relay_output_t);
    const twr_packet_relay_input_t *argument = STRUCTURE(twr_packet_relay_input_t, input);

    CALL(twr_packet_relay(argument, output));
    ELEMENTS(TWR_AS_BYTE, output->codeword, codeword);
    NUMBER(output->sent, sent);
    NUMBER(output->indicator, indicator);
}
#endif

#if TWR_PACKET_RECEIVE_CASES && !defined(TWR_SKIP_PACKET_RECEIVE)
static const twr_sample_t *if_heard(bool heard, bool needed, const twr_sample_t *word)
{
    return heard ? (const twr_sample_t *)twr_read_only_if(needed, word) : NULL;
}

#define RELAYED(member, bit) if_heard((heard & (bit)) != 0, relays, HEARD(member))

DEFINE(packet_receive)
{
    const bool relays = c->heard > 1 && c->protocol != TWR_PROTOCOL_DIRECT;
    const unsigned heard = SCALAR(unsigned, heard);
    const twr_sample_t *direct = HEARD(direct);
    const twr_sample_t *relayed[TWR_VECTORS_RELAYS];
    relayed[0] = RELAYED(relayed, 2U);
#if TWR_VECTORS_RELAYS > 1
    relayed[1] = RELAYED(relayed2, 4U);
#endif
#if TWR_VECTORS_RELAYS > 2
    relayed[2] = RELAYED(relayed3, 8U);
#endif
#if TWR_VECTORS_RELAYS > 3
    relayed[3] = RELAYED(relayed4, 16U);
#endif
    const void *own_payload = ARRAY(uint8_t, own_payload);
    twr_packet_receive_output_t *output = OUTPUT(twr_packet_receive_output_t);
    twr_packet_receive_input_t input;

    own_payload = twr_in_place(false, output->payload, own_payload, sizeof c->own_payload);
    twr_fill(&input, sizeof input, 0);
    input.protocol = SCALAR(twr_protocol_t, protocol);
    input.retries = SCALAR(uint8_t, retries);
    input.direct = heard & 1U ? direct : NULL;
#if TWR_VECTORS_RELAYS > 1
    for (int relay = 0; relay < TWR_VECTORS_RELAYS; relay++) {
        input.relayed[relay] = relayed[relay];
    }
#else
    input.relayed = relayed[0];
#endif
    input.source_tag = SCALAR(uint32_t, source_tag);
    input.own_payload = (const uint8_t *)twr_read_only_if(relays, own_payload);
    input.own_tag = SCALAR(uint32_t, own_tag);
    const twr_packet_receive_input_t *argument = STRUCTURE(twr_packet_receive_input_t, input);

    CALL(twr_packet_receive(argument, output));
    ELEMENTS(TWR_AS_BYTE, output->payload, payload);
    NUMBER(output->status, status);
    RESULT("case", TWR_AS_NUMBER, output->combining_case, c->combining_case);
    NUMBER(output->decodes, decodes);
}
#endif

#include "twr_runner_stages.h" /* the other stages, and the list of all */

typedef char
    twr_has_room_for_every_stage[sizeof all_stages <= (TWR_MOST_STAGES + 1) * sizeof all_stages[0] ? 1 : -1];

long twr_run_vectors_on(void (*put)(char character), const twr_platform_t *platform)
{
    twr_report_start(put, TWR_VECTORS_SET_ID);
    twr_run_stages(all_stages, platform);
    return twr_report_finish();
}

long twr_run_vectors(void (*put)(char character))
{
    static const twr_platform_t bare = {0, 0, 0, 0};

    return twr_run_vectors_on(put, &bare);
}
