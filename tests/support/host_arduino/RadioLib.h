/* A scripted radio behind the few RadioLib calls that twr_radio.h makes. It is no part of RadioLib.
 *
 * Standard input has a line "MICROSECONDS HEX" for each packet, at the time when it ends. A packet is heard
 * if the radio listened all through it. Standard error gets such a line for each packet that is sent.
 */
#pragma once
#include "Arduino.h"

enum {
    RADIOLIB_ERR_NONE = 0,
    RADIOLIB_ENCODING_WHITENING = 2,
    RADIOLIB_NC = -1,
    NOT_SET_UP = -999
};

struct Module {
    Module(int, int, int, int = RADIOLIB_NC)
    {
    }
};

inline struct {
    bool crc = true, whitening = false, listening = false;
    long long air_time_us, listening_since, next_end = -1;
    size_t length;
    float bit_rate_kbps;
    char next[512];
} chip;

inline int digitalRead(int)
{
    while (chip.listening && chip.next_end - chip.air_time_us < chip.listening_since) {
        if (scanf("%lld %511s", &chip.next_end, chip.next) != 2) {
            chip.next_end = INT64_MAX;
        }
    }
    return chip.listening && true_us >= chip.next_end;
}

struct ScriptedRadio {
    ScriptedRadio(Module *)
    {
    }
    int16_t setEncoding(uint8_t encoding)
    {
        chip.whitening = encoding == RADIOLIB_ENCODING_WHITENING;
        return 0;
    }
    int16_t fixedPacketLengthMode(uint8_t length)
    {
        chip.length = length;
        chip.air_time_us = (long long)((32 + 8 * length) * 1000 / chip.bit_rate_kbps);
        return 0;
    }
    int16_t transmit(const uint8_t *data, size_t length)
    {
        spend(chip.air_time_us);
        fprintf(stderr, "%lld ", true_us);
        for (size_t i = 0; i < length; i++) {
            fprintf(stderr, i + 1 < length ? "%02x" : "%02x\n", data[i]);
        }
        return status(length);
    }
    int16_t startReceive()
    {
        chip.listening = true;
        chip.listening_since = true_us;
        return 0;
    }
    int16_t readData(uint8_t *data, size_t length)
    {
        for (size_t i = 0; i < length; i++) {
            sscanf(chip.next + 2 * i, "%2hhx", &data[i]);
        }
        return status(length);
    }
    int16_t standby()
    {
        chip.listening = false;
        return 0;
    }
    int16_t status(size_t length)
    {
        return !chip.crc && chip.whitening && length == chip.length ? 0 : NOT_SET_UP;
    }
};

struct CC1101 : ScriptedRadio {
    using ScriptedRadio::ScriptedRadio;
    int16_t begin(float, float bit_rate_kbps)
    {
        chip.bit_rate_kbps = bit_rate_kbps;
        return 0;
    }
    int16_t setCrcFiltering(bool on)
    {
        chip.crc = on;
        return 0;
    }
};

struct SX1276 : ScriptedRadio {
    using ScriptedRadio::ScriptedRadio;
    int16_t beginFSK(float, float bit_rate_kbps)
    {
        chip.bit_rate_kbps = bit_rate_kbps;
        return 0;
    }
    int16_t setCRC(uint8_t bytes)
    {
        chip.crc = bytes != 0;
        return 0;
    }
};

using SX1262 = SX1276;
