"""A set fails a core with any bug of four kinds, wherever it is put. Only outputs are compared."""

from dataclasses import replace
from itertools import product
from pathlib import Path

import pytest

from fixedpoint.stage_table import exchange_stages
from fixedpoint.trace_steps import COMBINED_WORDS, VOTES, WORDS
from reference.codes.crc import CRCS
from reference.node.interface import Status
from reference.node.protocols import numbered
from tests.support.vector_sets import set_for
from tests.support.wrapped_core import WrappedCore
from twrelay.settings.scenario import Scenario, profile_of

BUGS = Path(__file__).with_name("false_passes.c")
PACKETS = {"framing": "packet"}
BITS = PACKETS | {"adc_bits": 1}
SEARCHES = ({}, {"chase": 4}, {"erasures": 16})
NODES = [
    {},
    {"chase": 4},
    *(BITS | search | {"relays": relays} for search in SEARCHES[::2] for relays in range(1, 5)),
    *(PACKETS | search | {"relays": relays} for search in SEARCHES for relays in range(1, 5)),
]


def words_tried(profile):
    """By the manual: the words as they are heard, and those that combine several."""
    relays = range(profile.relays)
    heard = ["first", "second", "direct", *(numbered("relayed", relay) for relay in relays)]
    if profile.bits_only:
        return [*heard, *(numbered("alone", relay) for relay in relays)], VOTES[: profile.relays]
    return heard, [*["mrc"] * (profile.packets or profile.chase > 0), *COMBINED_WORDS]


def votes_matter(profile, words):
    """Two words tie wherever they differ, and the anchor wins. Only a search can then change a bit."""
    return words > 2 or profile.erasures > 0


def ignored_check_bits(profile, bits):
    heard, combined = words_tried(profile)
    for name, bit in product([*heard, *combined], bits):
        where = {"word": WORDS.index(name), "bit": bit}
        yield "the decode ignores a bit", where | {"decoder_fails": 0}
        if profile.weakest_count and (name in combined or not profile.bits_only):
            yield "the search ignores a bit", where
    for bit in bits:
        yield "the decode ignores a bit", {"bit": bit, "decoder_fails": 1}
        for further in range(3) if profile.erasures else ():
            yield "the search ignores a bit", {"bit": bit, "further": further}


def refused_parity_errors(profile):
    """A word passes by its CRC alone. The vote of two words is its anchor, which was tried before."""
    heard, combined = words_tried(profile)
    if profile.bits_only:
        combined = {1: [], 2: combined[:1]}.get(profile.relays, combined)
    for name in [*heard, *combined]:
        yield "the decode never passes", {"word": WORDS.index(name), "decoder_fails": 1}


def shortcuts(profile):
    for start, relay in product(("the own payload", "zeros", "ones"), range(profile.relays)):
        yield f"a word that starts with {start} is skipped", {"relay": relay}
    for relay in range(1, profile.relays):
        yield "a repeated word is skipped", {"relay": relay}
    statuses = [Status.DIRECT, Status.RELAYED]
    if not profile.bits_only or votes_matter(profile, 1 + profile.relays):
        statuses.append(Status.COMBINED)
    for payload in ("a payload of zeros", "a payload of ones", "an echo"):
        for status in statuses:
            yield f"{payload} is dropped", {"status": int(status)}
    yield "the relay keeps a word of zeros back", {}


def missing_relays(profile):
    heard, combined = words_tried(profile)
    relays = range(profile.relays)
    for name in heard:
        yield "the decode never passes", {"word": WORDS.index(name)}
    if not profile.bits_only:
        for name, relay in product(combined, relays) if profile.relays > 1 else ():
            yield "a relay is left out of a sum", {"word": WORDS.index(name), "relay": relay}
        return
    for anchor in range(1 + profile.relays) if profile.relays > 1 else [0]:
        yield "a word is never the anchor", {"anchor": anchor}
        for relay in set(relays) - {anchor - 1}:
            where = {"anchor": anchor, "relay": relay}
            yield "a word never joins as it is", where
            yield "a word never joins with the own one removed", where
    # A relay's word can vote with all the others if the direct word is the anchor, and else with one fewer.
    places = [{"relay": relay} for relay in relays if votes_matter(profile, 1 + profile.relays)]
    if profile.relays > 1 and votes_matter(profile, profile.relays):
        places += [{"anchor": 1 + relay} for relay in relays]
    for reading, where in product(("first", "last"), places):
        yield f"a word joins in the {reading} near reading", where


def survivors(folder, settings, every_bit):
    profile = profile_of(Scenario(**settings))
    whole, stages = set_for(profile), (*exchange_stages(profile), "solve_erasures")
    vector_set = replace(whole, cases=tuple(case for case in whole.cases if case.stage in stages))
    core = WrappedCore(folder, vector_set, BUGS, ("-DTWR_TRACE", "-O1"), ("-DTWR_SKIP_TRIALS",))
    assert core.first_failure("none") == ""
    width = CRCS[profile.check].width
    bugs = list(ignored_check_bits(profile, range(width) if every_bit else (width - 3,)))
    bugs += refused_parity_errors(profile)
    if profile.packets:
        bugs += [*shortcuts(profile), *missing_relays(profile)]
    return [(bug, where) for bug, where in bugs if "differs" not in core.first_failure(bug, **where)]


@pytest.mark.parametrize(
    "settings", [BITS | {"erasures": 16, "relays": 3}, PACKETS | {"chase": 4, "relays": 2}], ids=str
)
def test_no_bug_survives_in_two_nodes_with_one_check_bit(tmp_path, needs, settings):
    needs("gcc")
    assert survivors(tmp_path, settings, every_bit=False) == []


@pytest.mark.slow
@pytest.mark.parametrize("settings", NODES, ids=str)
def test_no_bug_survives_in_any_node_with_any_check_bit(tmp_path, needs, settings):
    needs("gcc")
    assert survivors(tmp_path, settings, every_bit=True) == []
