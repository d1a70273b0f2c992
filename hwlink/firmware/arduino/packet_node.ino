/* Two sources swap packets through relays. One board plays them all, and counts on Serial what arrives.
 *
 * For a real node, keep the function of its role, and put your radio in place of hear(). A library that was
 * exported with --adc-bits 1 has that already, as radio_node.
 * A library that was exported without --framing packet has ideal framing, whose CRCs, header and SNRs
 * this sketch hands over for free.
 */
#include <twr.h>
#include <twr_arduino.h>

const twr_protocol_t PROTOCOL = TWR_PROTOCOL_HYBRID;
const float ESN0_DB = 4.0;

struct Packet {
    uint8_t payload[TWR_PAYLOAD_BYTES];
    uint32_t tag; /* all three nodes know it, and nobody sends it */
    uint8_t codeword[TWR_WORD_BYTES];
};

#if TWR_PACKETS
typedef twr_packet_relay_output_t Forwarded;
#else
typedef twr_relay_output_t Forwarded;
#endif

twr_sample_t samples[1 + TWR_RELAYS][TWR_HEARD_LENGTH];
TWR_REQUIRE_RAM(sizeof samples);

uint32_t exchanges, by_status[TWR_STATUS_COMBINED + 1], wrong;

/* Marsaglia's xorshift. */
uint32_t random_bits()
{
    static uint32_t state = 1;

    state ^= state << 13;
    state ^= state >> 17;
    return state ^= state << 5;
}

/* The air and the receiver: BPSK, noise of variance 1/2, and the ADC. Where nothing is sent, noise alone. */
const twr_sample_t *hear(const uint8_t *codeword, twr_sample_t *heard)
{
    const float amplitude = codeword ? pow(10, ESN0_DB / 20) : 0;

    for (int i = 0; i < TWR_N; i++) {
        int sum = 0; /* of 12 random bytes: close to normal, with mean 1530 and deviation 256 */

        for (int draw = 0; draw < 3; draw++) {
            const uint32_t bits = random_bits();

            sum += (uint8_t)bits + (uint8_t)(bits >> 8) + (uint8_t)(bits >> 16) + (uint8_t)(bits >> 24);
        }
        const bool one = codeword && (codeword[i / 8] << i % 8 & 0x80);
        const float received = (one ? -amplitude : amplitude) + (sum - 1530) * (0.7071f / 256);

#if TWR_BITS_ONLY
        heard[i / 8] = (uint8_t)((i % 8 ? heard[i / 8] : 0) | (received < 0) << (7 - i % 8));
#else
        const float fine_per_unit = (float)((TWR_ADC_MAX + 1) << TWR_ADC_FINE_BITS) / TWR_ADC_FULL_SCALE;

        heard[i] = twr_adc((int32_t)floor(received * fine_per_unit));
#endif
    }
    return heard;
}

void make_packet(uint8_t source, Packet *packet)
{
    memset(packet->payload, 0, TWR_PAYLOAD_BYTES);
    for (int i = 0; i < TWR_WHOLE_PAYLOAD_BYTES; i++) { /* a byte after these would arrive only in part */
        packet->payload[i] = (uint8_t)random_bits();
    }
    packet->tag = 2 * exchanges + source;
#if TWR_PACKETS
    twr_packet_encode(packet->payload, packet->tag, packet->codeword);
#else
    twr_encode(packet->payload, packet->codeword);
#endif
}

/* Under packet framing, give NULL for the samples of a word that was never heard. */
void relay(const Packet *first, const Packet *second, Forwarded *forwarded)
{
    const twr_sample_t *from_first = hear(first->codeword, samples[0]);
    const twr_sample_t *from_second = hear(second->codeword, samples[1]);

#if TWR_PACKETS
    const twr_packet_relay_input_t input = {PROTOCOL, from_first, from_second, first->tag, second->tag};
    twr_packet_relay(&input, forwarded);
#else
    const twr_relay_input_t input = {PROTOCOL, from_first, from_second, twr_crc(first->payload),
                                     twr_crc(second->payload)};
    twr_relay(&input, forwarded);
#endif
}

void receive(const Packet *own, const Packet *other, const Forwarded forwarded[TWR_RELAYS])
{
    const twr_sample_t *direct = hear(other->codeword, samples[0]);

#if TWR_PACKETS
    twr_packet_receive_input_t input = {PROTOCOL, 0, direct, {}, other->tag, own->payload, own->tag};
    twr_packet_receive_output_t output;
    const uint8_t *payload = output.payload;

    for (int i = 0; i < TWR_RELAYS; i++) {
        const twr_sample_t *relayed = hear(forwarded[i].sent ? forwarded[i].codeword : NULL, samples[1 + i]);

#if TWR_RELAYS > 1
        input.relayed[i] = relayed;
#else
        input.relayed = relayed;
#endif
    }
    twr_packet_receive(&input, &output);
#else
    const twr_sample_t *relayed = hear(forwarded->codeword, samples[1]);
    const int16_t snr = twr_snr_index((int16_t)(100 * ESN0_DB));
    const twr_receive_input_t input = {PROTOCOL,
                                       0,
                                       direct,
                                       relayed,
                                       twr_crc(other->payload),
                                       forwarded->header,
                                       own->payload,
                                       {snr, snr, snr, snr}};
    twr_receive_output_t output;
    const uint8_t *payload = output.message;

    twr_receive(&input, &output);
#endif
    by_status[output.status]++;
    wrong += output.status != TWR_STATUS_FAILED && memcmp(payload, other->payload, TWR_PAYLOAD_BYTES) != 0;
}

void report(const __FlashStringHelper *label, uint32_t count)
{
    Serial.print(label);
    Serial.print(count);
}

void setup()
{
    Serial.begin(TWR_BAUD);
}

void loop()
{
    Packet packets[2];
    Forwarded forwarded[TWR_RELAYS];

    make_packet(0, &packets[0]);
    make_packet(1, &packets[1]);
    for (int i = 0; i < TWR_RELAYS; i++) {
        relay(&packets[0], &packets[1], &forwarded[i]);
    }
    receive(&packets[0], &packets[1], forwarded);
    receive(&packets[1], &packets[0], forwarded);

    if (++exchanges % 10 == 0) {
        report(F("packets "), 2 * exchanges);
        report(F(", direct "), by_status[TWR_STATUS_DIRECT]);
        report(F(", relayed "), by_status[TWR_STATUS_RELAYED]);
        report(F(", combined "), by_status[TWR_STATUS_COMBINED]);
        report(F(", lost "), by_status[TWR_STATUS_FAILED]);
        report(F(", wrong "), wrong);
        Serial.println();
    }
}
