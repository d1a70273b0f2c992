/* A scripted radio behind the RadioLib calls that twr_radio.h makes. It is no part of RadioLib.
 *
 * Standard input has a line "MICROSECONDS HEX" for each packet on the air, from its preamble on, at the time
 * when it ends. Standard error gets such a line for each packet that is sent, and at the end the settings.
 * The receiver locks on the first sync word that it hears well enough, at any whole byte.
 *
 * With FAIL_EVERY=N in the environment, every Nth call after the set-up fails. NOISE seeds randomByte().
 */
#pragma once
#include <string>
#include <vector>

#include "Arduino.h"

#ifndef RADIOLIB_VERSION
#define RADIOLIB_VERSION 0x07070100
#endif

enum {
    RADIOLIB_ERR_NONE = 0,
    RADIOLIB_NC = -1,
    RADIOLIB_CC1101_REG_MDMCFG2 = 0x12,
    RADIOLIB_CC1101_SYNC_MODE_30_32 = 3,
    RADIOLIB_SX127X_REG_PREAMBLE_DETECT = 0x1F,
    RADIOLIB_SX127X_PREAMBLE_DETECTOR_OFF = 0,
    RADIOLIB_SX126X_CMD_SET_PACKET_PARAMS = 0x8C,
    RADIOLIB_SX126X_GFSK_PREAMBLE_DETECT_OFF = 0,
    RADIOLIB_SX126X_GFSK_ADDRESS_FILT_OFF = 0,
    RADIOLIB_SX126X_GFSK_PACKET_FIXED = 0,
    RADIOLIB_SX126X_GFSK_CRC_OFF = 1,
    RADIOLIB_SX126X_GFSK_WHITENING_OFF = 0,
    RADIOLIB_SX126X_RX_TIMEOUT_INF = 0xFFFFFF,
    RADIOLIB_IRQ_RX_DEFAULT_FLAGS,
    RADIOLIB_IRQ_RX_DEFAULT_MASK,
    RADIOLIB_RADIO_MODE_RX,
    PASSING_ERROR = -16,
    MISUSED = -999
};

struct RadioModeConfig_t {
    struct {
        uint32_t timeout, flags, mask, length;
    } receive;
};

inline long from_environment(const char *name)
{
    return getenv(name) ? atol(getenv(name)) : 0;
}

inline struct Chip {
    std::vector<uint8_t> sync_word, on_air;
    int sync_errors, preamble_bytes, power_dbm;
    float bit_rate_kbps, filter_khz;
    size_t length, body_start;
    bool crc = true, preamble_gate = true, is_set_up, asleep, listening;
    long long listening_since, on_air_end, body_end, slept_at, slept_us, calls;

    long long time_us(size_t bytes)
    {
        return (long long)(8000 * bytes / bit_rate_kbps);
    }
    int16_t status(bool is_usable = true)
    {
        const long fail_every = from_environment("FAIL_EVERY");

        if (!is_usable) {
            return MISUSED;
        }
        return is_set_up && fail_every && ++calls % fail_every == 0 ? PASSING_ERROR : 0;
    }
    void wake()
    {
        slept_us += asleep ? true_us - slept_at : 0;
        asleep = false;
    }
    bool hears_sync_word_at(size_t start)
    {
        int wrong = 0;

        for (size_t i = 0; i < sync_word.size(); i++) {
            wrong += __builtin_popcount(sync_word[i] ^ on_air[start + i]);
        }
        const bool follows_preamble = start >= 2 && on_air[start - 2] == 0xAA && on_air[start - 1] == 0xAA;

        return wrong <= sync_errors && (follows_preamble || !preamble_gate) &&
               on_air_end - time_us(on_air.size() - start) >= listening_since;
    }
    bool read_packet()
    {
        char hex[1024];

        on_air.clear();
        if (scanf("%lld %1023s", &on_air_end, hex) != 2) {
            return false;
        }
        for (const char *digits = hex; *digits; digits += 2) {
            on_air.push_back((uint8_t)std::stoi(std::string(digits, 2), nullptr, 16));
        }
        return true;
    }
    /* Finds the next lock, and when its body ends. */
    void listen()
    {
        listening = true;
        listening_since = true_us;
        do {
            for (size_t start = 0; start + sync_word.size() <= on_air.size(); start++) {
                if (hears_sync_word_at(start)) {
                    body_start = start + sync_word.size();
                    body_end = on_air_end - time_us(on_air.size()) + time_us(body_start + length);
                    return;
                }
            }
        } while (read_packet());
        body_end = INT64_MAX;
    }
    ~Chip()
    {
        wake();
        fprintf(stderr, "sync_bits=%zu sync_errors=%d preamble_bytes=%d bit_rate=%.0f ", 8 * sync_word.size(),
                sync_errors, preamble_bytes, 1000 * bit_rate_kbps);
        fprintf(stderr, "filter_khz=%g power_dbm=%d asleep=%f\n", filter_khz, power_dbm,
                (double)slept_us / true_us);
    }
} chip;

inline int digitalRead(int)
{
    return chip.listening && true_us >= chip.body_end;
}

/* A CC1101 wakes while its select line is low. */
inline void digitalWrite(int, int level)
{
    static long long low_since;

    if (level == LOW) {
        low_since = true_us;
    } else if (true_us - low_since >= 150) {
        chip.wake();
    }
}

struct Module {
    int fourth_pin;

    Module(int, int, int, int pin = RADIOLIB_NC) : fourth_pin(pin)
    {
    }
    int16_t SPIsetRegValue(int address, int value, int, int)
    {
        if (address == RADIOLIB_CC1101_REG_MDMCFG2 && value == RADIOLIB_CC1101_SYNC_MODE_30_32) {
            chip.sync_word = {chip.sync_word[0], chip.sync_word[1], chip.sync_word[0], chip.sync_word[1]};
            chip.sync_errors = 2;
        } else if (address == RADIOLIB_SX127X_REG_PREAMBLE_DETECT) {
            chip.preamble_gate = value != RADIOLIB_SX127X_PREAMBLE_DETECTOR_OFF;
        }
        return 0;
    }
    int16_t SPIwriteStream(int, const uint8_t *parameters, size_t count)
    {
        chip.preamble_gate = parameters[2] != RADIOLIB_SX126X_GFSK_PREAMBLE_DETECT_OFF;
        return chip.status(count == 9 && parameters[3] == 8 * chip.sync_word.size() &&
                           parameters[6] == chip.length);
    }
};

/* `START_US` is how long an awake chip takes to send its first bit, or to hear one. */
template <int START_US> struct ScriptedRadio {
    Module *wiring;

    ScriptedRadio(Module *module) : wiring(module)
    {
    }
    int16_t beginFSK(float, float bit_rate_kbps, float, float filter_khz, int power_dbm, int preamble_bits)
    {
        chip.bit_rate_kbps = bit_rate_kbps;
        chip.filter_khz = filter_khz;
        chip.power_dbm = power_dbm;
        chip.preamble_bytes = preamble_bits / 8;
        return 0;
    }
    int16_t setCRC(uint8_t bytes)
    {
        chip.crc = bytes != 0;
        return 0;
    }
    int16_t setSyncWord(uint8_t *bytes, size_t count)
    {
        chip.sync_word.assign(bytes, bytes + count);
        return 0;
    }
    int16_t fixedPacketLengthMode(uint8_t length)
    {
        chip.length = length;
        return 0;
    }
    int16_t transmit(const uint8_t *body, size_t length)
    {
        std::vector<uint8_t> packet(chip.preamble_bytes, 0xAA);

        if (const int16_t status = chip.status(!chip.asleep && !chip.crc && length == chip.length)) {
            return status;
        }
        packet.insert(packet.end(), chip.sync_word.begin(), chip.sync_word.end());
        packet.insert(packet.end(), body, body + length);
        spend(START_US + chip.time_us(packet.size()));
        fprintf(stderr, "%lld ", true_us);
        for (size_t i = 0; i < packet.size(); i++) {
            fprintf(stderr, i + 1 < packet.size() ? "%02x" : "%02x\n", packet[i]);
        }
        return 0;
    }
    int16_t startReceive()
    {
        if (const int16_t status = chip.status(!chip.asleep && !chip.crc)) {
            return status;
        }
        spend(START_US);
        chip.listen();
        return 0;
    }
    int16_t readData(uint8_t *body, size_t length)
    {
        spend(1500);
        for (size_t i = 0; i < length; i++) {
            body[i] = chip.body_start + i < chip.on_air.size() ? chip.on_air[chip.body_start + i] : rand();
        }
        return chip.status(length == chip.length);
    }
    uint8_t randomByte()
    {
        static uint32_t noise = from_environment("NOISE");

        spend(10000);
        noise *= 69069;
        return noise >> 31 ? 0xFF : 0; /* as from eight readings of one slow RSSI */
    }
    int16_t standby()
    {
        chip.wake();
        chip.listening = false;
        return chip.status();
    }
    int16_t sleep()
    {
        const int16_t status = chip.status();

        spend(1000);
        chip.wake();
        chip.listening = false;
        chip.is_set_up = chip.asleep = true;
        chip.slept_at = true_us;
        return status;
    }
};

struct CC1101 : ScriptedRadio<2500> {
    using ScriptedRadio::ScriptedRadio;
    template <class... Setting> int16_t begin(Setting... settings)
    {
        return beginFSK(settings...);
    }
    int16_t setCrcFiltering(bool on)
    {
        return setCRC(on);
    }
    int16_t setPreambleLength(uint8_t, uint8_t quality_threshold)
    {
        chip.preamble_gate = quality_threshold >= 4;
        return 0;
    }
    int16_t setSyncWord(uint8_t high, uint8_t low, uint8_t errors)
    {
        chip.sync_word = {high, low};
        chip.sync_errors = errors;
        return 0;
    }
    int16_t transmit(const uint8_t *body, size_t length)
    {
        return is_input[wiring->fourth_pin] ? ScriptedRadio::transmit(body, length) : (int16_t)MISUSED;
    }
    int16_t standby()
    {
        return chip.asleep ? (int16_t)MISUSED : ScriptedRadio::standby();
    }
};

using SX1276 = ScriptedRadio<2000>;

struct SX1262 : ScriptedRadio<8000> {
    using ScriptedRadio::ScriptedRadio;
    int16_t stageMode(int, RadioModeConfig_t *)
    {
        chip.preamble_gate = true;
        return chip.status();
    }
    int16_t launchMode()
    {
        return ScriptedRadio::startReceive();
    }
    int16_t sleep()
    {
        return chip.listening ? (int16_t)MISUSED : ScriptedRadio::sleep();
    }
};
