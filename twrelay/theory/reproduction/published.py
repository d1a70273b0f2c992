"""Figures quoted from the paper. They are what the measurements are compared with, never an input to one."""

# Table I: (W_0, W_5, W_6) of the two-error-correcting BCH code of each length.
TABLE_1_WEIGHTS = (0, 5, 6)
TABLE_1 = {
    15: (36, 281, 89),
    31: (71, 2123, 540),
    63: (170, 19316, 2557),
    127: (164, 161664, 5399),
    255: (336, 1351834, 19172),
    511: (362, 10949163, 42719),
}

# Gains of TW-1bSF over TW-SDF.
HAMMING_GAIN_DB = 0.6
BCH_GAIN_DB = 0.8
WEAK_DIRECT_GAIN_DB = 0.6

# The direct link's amplitude from which each reliability rule gains anything at 7 dB.
FIRST_USEFUL_H = {"all-links": 0.4, "uplink": 0.5}
