"""The four links of an exchange, as S2 sees it."""

from enum import IntEnum


class Link(IntEnum):
    """The columns of `links`."""

    DIRECT = 0  # S1 to S2
    UPLINK1 = 1  # S1 to the relay
    UPLINK2 = 2  # S2 to the relay
    DOWNLINK = 3  # the relay to S2
