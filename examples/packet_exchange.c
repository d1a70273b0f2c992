/* Two sources swap packets through TWR_RELAYS relays, over noisy links of equal strength.
 *
 *   twrelay firmware export --framing packet --chase 4 --out packet-core
 *   cc -O2 -I packet-core packet-core/twr_*.c examples/packet_exchange.c -lm -o exchange
 *   ./exchange [EBN0_DB [EXCHANGES [PROTOCOL]]]
 *
 * Any export with --framing packet will do. The nodes share nothing but samples and the exchange's number. On
 * a radio, hear() is your receiver.
 */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "twr.h"

#if !TWR_PACKETS
#error "export the core with --framing packet"
#endif

typedef struct {
    uint8_t payload[TWR_PAYLOAD_BYTES]; /* data in its first TWR_WHOLE_PAYLOAD_BYTES, and then zeros */
    uint32_t tag;
    uint8_t codeword[TWR_WORD_BYTES];
    long lost;  /* its packets that the other source did not deliver */
    long wrong; /* those delivered with another payload */
} source_t;

/* Between 0 and 1, from the top of Knuth's 64-bit linear congruential generator. */
static double uniform(void)
{
    static uint64_t state = 1;

    state = state * UINT64_C(6364136223846793005) + UINT64_C(1442695040888963407);
    return ((double)(state >> 32) + 0.5) / 4294967296.0;
}

/* BPSK, Gaussian noise of variance 1/2, and the ADC or its sign. At amplitude 0 it hears noise alone. */
static void hear(const uint8_t codeword[TWR_WORD_BYTES], double amplitude,
                 twr_sample_t samples[TWR_HEARD_LENGTH])
{
    for (int i = 0; i < TWR_N; i++) {
        const int bit = codeword[i / 8] >> (7 - i % 8) & 1;
        const double radius = sqrt(-log(uniform()));
        const double received = (bit ? -amplitude : amplitude) + radius * cos(6.283185307179586 * uniform());
#if TWR_BITS_ONLY
        samples[i / 8] = (uint8_t)((i % 8 ? samples[i / 8] : 0) | (received < 0) << (7 - i % 8));
#else
        const double steps = received / TWR_ADC_FULL_SCALE * (TWR_ADC_MAX + 1);
        const double code = floor(TWR_ADC_MID_RISE ? steps : steps + 0.5);

        samples[i] = (twr_sample_t)fmax(-TWR_ADC_MAX - 1, fmin(code, TWR_ADC_MAX));
#endif
    }
}

static void at_source(source_t *source, uint32_t tag)
{
    for (int i = 0; i < TWR_WHOLE_PAYLOAD_BYTES; i++) {
        source->payload[i] = (uint8_t)(256 * uniform());
    }
    source->tag = tag;
    twr_packet_encode(source->payload, tag, source->codeword);
}

static void at_relay(twr_protocol_t protocol, double amplitude, const source_t sources[2],
                     twr_packet_relay_output_t *output)
{
    twr_sample_t first[TWR_HEARD_LENGTH], second[TWR_HEARD_LENGTH];
    const twr_packet_relay_input_t input = {protocol, first, second, sources[0].tag, sources[1].tag};

    hear(sources[0].codeword, amplitude, first);
    hear(sources[1].codeword, amplitude, second);
    twr_packet_relay(&input, output);
}

static void at_destination(twr_protocol_t protocol, double amplitude, const source_t *own, source_t *other,
                           const twr_packet_relay_output_t relays[TWR_RELAYS])
{
    twr_sample_t direct[TWR_HEARD_LENGTH], relayed[TWR_RELAYS][TWR_HEARD_LENGTH];
    twr_packet_receive_input_t input = {
        .protocol = protocol,
        .direct = direct,
        .source_tag = other->tag,
        .own_payload = own->payload,
        .own_tag = own->tag,
    };
    twr_packet_receive_output_t output;

    hear(other->codeword, amplitude, direct);
    for (int i = 0; i < TWR_RELAYS; i++) {
        hear(relays[i].codeword, relays[i].sent ? amplitude : 0, relayed[i]);
#if TWR_RELAYS > 1
        input.relayed[i] = relayed[i];
#else
        input.relayed = relayed[i];
#endif
    }
    twr_packet_receive(&input, &output);
    if (output.status == TWR_STATUS_FAILED) {
        other->lost++;
    } else if (memcmp(output.payload, other->payload, TWR_PAYLOAD_BYTES) != 0) {
        other->wrong++;
    }
}

static double number(const char *text)
{
    char *end;
    const double value = strtod(text, &end);

    return end != text && *end == '\0' ? value : (double)NAN;
}

int main(int argc, char **argv)
{
    static const char *const names[] = {"direct", "df", "sdf", "1bsf", "hybrid"}; /* as in twr_protocol_t */
    const double ebn0_db = argc > 1 ? number(argv[1]) : 4;
    const double exchanges = argc > 2 ? floor(number(argv[2])) : 10000;
    const double amplitude = sqrt(pow(10, ebn0_db / 10) * TWR_PAYLOAD_BITS / TWR_N);
    int protocol = TWR_PROTOCOL_HYBRID;
    source_t sources[2] = {0};

    while (argc > 3 && protocol >= 0 && strcmp(argv[3], names[protocol]) != 0) {
        protocol--;
    }
    if (argc > 4 || protocol < 0 || !isfinite(amplitude) || !(exchanges >= 1 && exchanges <= 1e9)) {
        fprintf(stderr, "usage: %s [EBN0_DB [EXCHANGES [direct|df|sdf|1bsf|hybrid]]]\n", argv[0]);
        return 2;
    }
    for (uint32_t sequence = 0; sequence < exchanges; sequence++) {
        twr_packet_relay_output_t relays[TWR_RELAYS];

        at_source(&sources[0], 2 * sequence);
        at_source(&sources[1], 2 * sequence + 1);
        for (int i = 0; i < TWR_RELAYS; i++) {
            at_relay((twr_protocol_t)protocol, amplitude, sources, &relays[i]);
        }
        at_destination((twr_protocol_t)protocol, amplitude, &sources[0], &sources[1], relays);
        at_destination((twr_protocol_t)protocol, amplitude, &sources[1], &sources[0], relays);
    }
    printf("%s at an Eb/N0 of %g dB per payload bit\n", names[protocol], ebn0_db);
    for (int i = 0; i < 2; i++) {
        printf("S%d to S%d: %.0f sent, %ld lost, %ld wrong, BLER %.2e\n", 1 + i, 2 - i, exchanges,
               sources[i].lost, sources[i].wrong, (double)(sources[i].lost + sources[i].wrong) / exchanges);
    }
    return 0;
}
