"""What each node does in a round of twr_schedule.c."""

from dataclasses import dataclass
from itertools import pairwise

from reference.budget.activity import DIRECTIONS, SOURCES, Activity, PacketFormat, SlotTimes
from reference.budget.fates import Chance, Fates
from reference.channel.logged import RELAYS

_FURTHER_SLOTS = 4  # besides the relays': the two sources', the beacon's and an idle one
_ROUNDS_BEFORE_BEACON = 4  # without S1's word; then a node listens for beacons
# After so many rounds without any word, a node listens early; then without a pause; then now and then.
_DOUBTS_AFTER, _SEARCHES_AFTER, _RESTS_AFTER = 4, 16, 48
_MOST_DRIFT = 1 / 64  # of a period, in each round
_RESTING_SHARE = 0.025  # of the time, listening


def round_s(relays: int, word: PacketFormat, times: SlotTimes) -> float:
    return (relays + _FURTHER_SLOTS) * times.slot_s(word)


@dataclass(frozen=True)
class Schedule:
    fates: Fates
    times: SlotTimes
    word: PacketFormat
    relays: int
    selective: bool  # a relay is silent unless both words pass; otherwise it sends whatever it heard

    def activities(self, loss_at_s2: float) -> dict[str, Activity]:
        """`loss_at_s2` comes from the sampler, since no closed form has what a vote saves."""
        nodes = {own: self._source(own, other, loss_at_s2) for own, other in DIRECTIONS}
        return nodes | {relay: self._relay(relay) for relay in RELAYS[: self.relays]}

    def _source(self, own: str, other: str, loss_at_s2: float) -> Activity:
        """It listens to the other source, then to each relay in turn, until a word passes alone."""
        activity, mean, apart = Activity(), self.fates.mean, self.fates.from_elsewhere
        activity.send("data", 1, self.word)
        quiet, waiting = map(apart, self.fates.of(other, own, self.word))
        words_to_vote = waiting - quiet
        self._listen(activity, "data", 1, 1 - mean(quiet))
        activity.decodes = 2 - mean(quiet)
        for relay in RELAYS[: self.relays]:
            heard, passes = self._from_relay(relay, own, other)
            self._listen(activity, "data", mean(waiting), mean(waiting * heard))
            activity.decodes += mean(waiting * (2 * heard - passes))  # a failed word has two readings
            words_to_vote = words_to_vote * (1 - passes) + 2 * waiting * (heard - passes)
            quiet, waiting = quiet * (1 - heard), waiting * (1 - passes)
        activity.searches = mean(waiting - quiet)
        activity.decodes += mean(words_to_vote) + activity.searches
        if own == "s1":
            activity.send("beacons", 1 / 2, self.word)
        else:
            self._keep_in_step(activity, own, loss_at_s2, quiet, own_turns=0.0)
        return activity

    def _from_relay(self, relay: str, own: str, other: str) -> tuple[Chance, Chance]:
        """The chances that a source hears this relay, and that the word alone gives it the payload."""
        apart = self.fates.from_elsewhere
        other_missed, other_lost = map(apart, self.fates.of(other, relay, self.word))
        own_missed, own_lost = map(self.fates.on_the_way_back, self.fates.of(own, relay, self.word))
        down = self.fates.of(relay, own, self.word)
        if self.selective:
            sent = usable = (1 - other_lost) * (1 - own_lost)
        else:
            sent = 1 - other_missed * own_missed
            own_damaged = own_lost - own_missed
            usable = (1 - other_lost) * (1 - own_damaged)
        return apart(sent * (1 - down.missed)), apart(usable * (1 - down.lost))

    def _relay(self, relay: str) -> Activity:
        activity, mean, apart = Activity(), self.fates.mean, self.fates.from_elsewhere
        first, second = (self.fates.of(source, relay, self.word) for source in SOURCES)
        heard = 2 - mean(first.missed) - mean(second.missed)
        self._listen(activity, "data", 2, heard)
        activity.decodes = heard + 1 - mean(first.missed)  # S1's word is decoded once more, for its time
        quiet = apart(first.missed) * apart(second.missed)
        both_pass = mean(apart(1 - first.lost) * apart(1 - second.lost))
        activity.send("data", both_pass if self.selective else 1 - mean(quiet), self.word)
        own_turns = 1 / (2 * self.relays)
        awaiting_beacon = self._keep_in_step(activity, relay, mean(first.lost), quiet, own_turns)
        activity.send("beacons", own_turns * max(1 - both_pass - awaiting_beacon, 0.0), self.word)
        return activity

    def _keep_in_step(
        self, activity: Activity, node: str, failure: float, quiet: Chance, own_turns: float
    ) -> float:
        """Adds a node's listening for S1's time. Returns the share of rounds in which it awaits a beacon.

        `failure` is the chance that it decodes no word of S1's in a round, and `quiet` that it hears nothing.
        """
        beacon = (1 - self.fates.mean(self.fates.of("s1", node, self.word).missed)) / 2
        # For each time that S1's word passes: the rounds until the node awaits a beacon, and those after.
        leaves = 1 - failure * (1 - beacon)
        before = leaves * sum(failure**rounds for rounds in range(_ROUNDS_BEFORE_BEACON))
        after = failure**_ROUNDS_BEFORE_BEACON
        silences = self._silences(quiet)
        # A log's outages can last far longer than independent rounds would make them.
        awaiting = max(after / (before + after * (1 - beacon)), silences[_ROUNDS_BEFORE_BEACON])
        self._listen(activity, "beacons", awaiting * (1 - own_turns), awaiting * beacon)
        activity.listen("timing", 0, _share_after_silence(silences, failure) * self.times.period_s)
        return awaiting

    def _silences(self, quiet: Chance) -> list[float]:
        """For 0, 1, 2... rounds: the share of rounds that follow so many or more without any word."""
        shares = []
        silent: Chance = 1.0
        for _ in range(_RESTS_AFTER + 1):
            shares.append(self.fates.mean(silent))
            silent = quiet * self.fates.next_round(silent)
        return shares

    def _listen(self, activity: Activity, purpose: str, slots: float, heard: float) -> None:
        activity.listen(purpose, slots, self.times.listening_s(self.word, slots, heard))


def _share_after_silence(silences: list[float], failure: float) -> float:
    """The share of all time that a node listens because it has heard nothing for some rounds."""
    exactly = [shorter - longer for shorter, longer in pairwise(silences)]
    searching = silences[_SEARCHES_AFTER] - silences[_RESTS_AFTER]
    share = searching + _RESTING_SHARE * silences[_RESTS_AFTER]
    for rounds in range(_DOUBTS_AFTER, _SEARCHES_AFTER):
        # If no word passes in this round either, it listens as late as it began early.
        in_vain = max(failure * exactly[rounds], exactly[rounds + 1])
        share += (exactly[rounds] + in_vain) * (rounds + 1) * _MOST_DRIFT
    return share
