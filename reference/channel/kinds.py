"""The modelled channels, under the names that `--fading` takes."""

from pkgutil import resolve_name
from typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:
    from reference.channel.channel import Channel
    from reference.channel.receiver import Receiver


class Parameter(NamedTuple):
    """The number after a kind's colon. It becomes the one field that the kind's class adds."""

    symbol: str
    meaning: str
    low: float
    high: float
    example: float


class ChannelKind(NamedTuple):
    location: str  # MODULE:CLASS. It is text so that `--help` need not load numpy
    parameter: Parameter | None = None


CHANNELS = {
    "none": ChannelKind("reference.channel.awgn:AwgnChannel"),
    "rayleigh": ChannelKind("reference.channel.fading:RicianChannel"),
    "rician": ChannelKind(
        "reference.channel.fading:RicianChannel", Parameter("K", "a power ratio and not in dB", 0, 1000, 4)
    ),
}
MODULATIONS = ("bpsk", "fsk")


def channel_forms() -> list[str]:
    """How each kind is written, such as `rician:K`."""
    return [f"{name}:{kind.parameter.symbol}" if kind.parameter else name for name, kind in CHANNELS.items()]


def modelled_channel(
    fading: str, n: int, t: int, amplitudes: tuple[float, ...], receiver: "Receiver"
) -> "Channel":
    name, *parameter = fading.split(":")
    kind = resolve_name(CHANNELS[name].location)
    channel: Channel = kind(n, t, amplitudes, *map(float, parameter), receiver=receiver)
    return channel
