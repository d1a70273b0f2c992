"""Reads `--link-log`, and chooses the channel that replays it."""

from collections.abc import Collection
from pathlib import Path

from reference.channel.links import Link
from reference.channel.log_interval import lengths_in, limiting_length
from reference.channel.logged import (
    NODES,
    RELAYS,
    LoggedChannel,
    NetworkChannel,
    Pair,
    pairs_of,
    pairs_text,
)
from reference.codes.code import Code
from reference.errors import InputError
from twrelay.logs.log import Log, NetworkLog, OneLinkLog
from twrelay.logs.table import LogTable

_AMPLITUDES = (1.0,) * len(Link)


def read_log(path: str, n: int) -> Log:
    """One pair of nodes under other names than ours is a link like any other."""
    table = LogTable(path, n)
    is_network = len(table.links) > 1 or set(next(iter(table.links))) <= set(NODES)
    return NetworkLog(table) if is_network else OneLinkLog(table)


def logged_channel(
    names: str, code: Code, relays: int = 1, relay_links: Collection[Link] = tuple(Link)
) -> LoggedChannel:
    """`names` is one log, or one each for the direct link and the two sources' links to a relay.

    A log of a network must have the direct link, and the `relay_links` of each relay.
    """
    paths = [names] if Path(names).exists() else [name.strip() for name in names.split(",")]
    if len(paths) not in (1, 3):
        raise InputError(
            f"--link-log has {len(paths)} files; give one, or three: the direct link, S1's to a relay, S2's"
        )
    logs = {path: read_log(path, code.n) for path in dict.fromkeys(paths)}
    if len(paths) == 1 and isinstance(logs[paths[0]], NetworkLog):
        return _network_channel(logs[paths[0]], code, RELAYS[:relays], relay_links)
    return _channel_of_links([logs[path] for path in paths], code)


def _channel_of_links(logs: list[Log], code: Code) -> LoggedChannel:
    for log in logs:
        if len(log.links) > 1:
            raise InputError(f"{log.path} holds a whole network; give it to --link-log alone")
    packets = [packets for log in logs for packets in log.links.values()]
    if all(link.missed.all() for link in packets):
        raise InputError(
            f"no packet in {logs[0].path} was heard. To replay it as a direct link that is out of reach, "
            "give two more logs in a comma list: S1's link to a relay, and S2's"
        )
    packets += packets[-1:] * (len(Link) - len(packets))  # a relay's link to S2 is reciprocal
    links = {pair: packets[link] for relay in RELAYS for link, pair in pairs_of(relay).items()}
    description = "; ".join(log.description for log in logs)
    length = limiting_length(lengths_in(description))
    notes = [note for log in dict.fromkeys(logs) for note in log.notes()]
    notes.append(
        f"{_note_on_length(length, 'packets')} The replay also takes the links as independent, though real "
        "ones often fail together; `twrelay record` logs them in step."
    )
    summaries = tuple(log.summaries[0] for log in logs)
    return LoggedChannel(code.n, code.t, _AMPLITUDES, summaries, links, description, tuple(notes))


def _network_channel(
    log: Log, code: Code, relays: Collection[str], relay_links: Collection[Link]
) -> NetworkChannel:
    used = Link.DIRECT, *relay_links
    needed = dict.fromkeys(pairs_of(relay)[link] for relay in relays for link in used)
    if lacking := [pair for pair in needed if pair not in log.links]:
        raise InputError(
            f"{log.path} has no rows from {pairs_text(lacking)}. {_way_around(lacking)}"
            "If a link was never heard, give it one row of a missed packet"
        )
    nodes = {"s1", "s2", *relays}
    links = {pair: packets for pair, packets in log.links.items() if nodes.issuperset(pair)}
    notes = (*log.notes(), _note_on_length(log.rounds, "rounds"))
    return NetworkChannel(code.n, code.t, _AMPLITUDES, tuple(log.summaries), links, log.description, notes)


def _way_around(lacking: list[Pair]) -> str:
    if ("s1", "s2") in lacking:
        return ""
    whole = min(RELAYS.index(node) for pair in lacking for node in pair if node in RELAYS)
    return f"It serves {f'--relays {whole}' if whole else '--protocol direct'}. "


def _note_on_length(length: int, unit: str) -> str:
    return (
        f"A short log limits the answer: {length:,} {unit} show nothing much rarer than 1 in {length:,}. "
        f"The intervals allow for that, but not for bursts that span many {unit}, or for another day."
    )
