"""Bugs in the bits-only node, the erasure search and several relays, each as one edit to the C core."""

from benchmarks.mutation_bugs import Bug

_NODE, _SOLVE, _BITS, _RELAYS = "twr_node.c", "twr_erasures.c", "twr_bits.c", "twr_relays.c"
_ERASABLE = ">> TWR_POSITION_BITS < word->greatest"
_JOINS = "without_own <= TWR_N / 4 || as_it_is <= TWR_N / 4"

# fmt: off
# ruff: noqa: E501
_SEARCH = (
    Bug("the last erasure is left out", _SOLVE, "rank < TWR_WEAKEST;", "rank < TWR_WEAKEST - 1;"),
    Bug("every position given is erased", _SOLVE, "rank < erased && ", ""),
    Bug("a dependent column is flipped too", _SOLVE, "(with_pivot & 1U) && ", ""),
    Bug("a dependent column ends the elimination", _SOLVE, "rank < erased &&",
        "with_pivot + 1 == 1U << rank && rank < erased &&"),
    Bug("a dependent column fails the word", _SOLVE, "if (overlap(syndrome, system.free)) {",
        "if (with_pivot + 1 != 1U << erased) { count = -1; } else if (overlap(syndrome, system.free)) {"),
    Bug("pivots come from the first limb alone", _SOLVE, "if (candidates != 0) {",
        "if (candidates != 0 && limb == 0) {"),
    Bug("the first position is never a further error", _SOLVE, "int i = TWR_N - 1; i >= 0;",
        "int i = TWR_N - 1; i > 0;"),
    Bug("the last position is never a further error", _SOLVE, "int i = TWR_N - 1; i >= 0;",
        "int i = TWR_N - 2; i >= 0;"),
    Bug("a pair replaces a single error", _SOLVE, "last = -1;", ""),
    Bug("of two pairs, the lowest first position wins", _SOLVE, "errors[1] = last = j;", "errors[1] = j;"),
    Bug("of two single errors, the higher wins", _SOLVE, "if (partner == 0 &&", "if (count != 1 && partner == 0 &&"),
    Bug("a bucket holds one column", _SOLVE, "next[i] = first_in[bucket];", "next[i] = TWR_N;"),
    Bug("a further error does not move the erased bits", _SOLVE,
        "add_column(syndrome, system.columns[errors[i]]);", ""),
    Bug("a word with no solution is changed", _SOLVE, "count != TWR_DECODE_FAILED && with_pivot", "with_pivot"),
    Bug("the solver keeps padding", _SOLVE, "word[TWR_WORD_BYTES - 1] &= TWR_LAST_BYTE_MASK(TWR_N);", ""),
    Bug("the code's checks are left out", _SOLVE, "system->free[limb] = 0xFFFFU;",
        "system->free[limb] = limb < CRC_LIMBS ? 0xFFFFU : 0U;"),
    Bug("the strongest positions are erased too", _NODE, _ERASABLE, ">> TWR_POSITION_BITS <= word->greatest"),
    Bug("the decoder's word is searched, not the decisions", _NODE, "erasures_solve(name, word, decisions,",
        "erasures_solve(name, word, word->bits,"),
    Bug("a solution is not taken", _NODE, "copy_word(decisions, word->bits);", ""),
    Bug("two further errors are refused", _NODE, "return further_errors != TWR_DECODE_FAILED;",
        "return further_errors == 0 || further_errors == 1;"),
)
_RANKING = (
    Bug("a tie goes to the higher position", _SOLVE, "twr_insert(weakest, entry);",
        "twr_insert(weakest, entry); if (weakest[TWR_WEAKEST - 1] >> TWR_POSITION_BITS == entry >> "
        "TWR_POSITION_BITS && entry == weakest[TWR_WEAKEST - 1]) { weakest[TWR_WEAKEST - 1]++; }"),
)
_SOFT_SEARCH = (
    Bug("the relay does not search", _NODE, "if (erased > 0) {", "if (erased > 0 && name != TWR_WORD_SECOND) {"),
    Bug("the relayed word is not searched", _NODE, "if (erased > 0) {",
        "if (erased > 0 && name != TWR_WORD_RELAYED) {"),
    Bug("maximal ratio is not searched", _NODE, "if (erased > 0) {", "if (erased > 0 && name != TWR_WORD_MRC) {"),
    Bug("the try by L is not searched", _NODE, "if (erased > 0) {",
        "if (erased > 0 && name != TWR_WORD_COMBINED0) {"),
    Bug("the greatest magnitude is the ADC's", _NODE, _ERASABLE, ">> TWR_POSITION_BITS < 2U * TWR_ADC_MAX + 1"),
)
_VOTING = (
    Bug("n/4 bits away is too far", _BITS, "without_own <= TWR_N / 4 ||", "without_own < TWR_N / 4 ||"),
    Bug("n/4 bits away is too far for a lone word", _BITS, "as_it_is <= TWR_N / 4", "as_it_is < TWR_N / 4"),
    Bug("n/4 is rounded up", _BITS, _JOINS, _JOINS.replace("TWR_N", "(TWR_N + 3)")),
    Bug("every word joins", _BITS, _JOINS, "true"),
    Bug("a lone word never joins", _BITS, " || as_it_is <= TWR_N / 4", ""),
    Bug("a tie of readings goes to the word as it is", _BITS, "without_own <= as_it_is", "without_own < as_it_is"),
    Bug("padding counts in the distance", _BITS, "? TWR_LAST_BYTE_MASK(TWR_N) : 0xFFU", "? 0xFFU : 0xFFU"),
    Bug("a tied vote is bit 0", _BITS, "if (votes != 0) {", "{"),
    Bug("a tied vote goes to the last voter", _BITS, "bits = byte_of(voters, byte)",
        "bits = byte_of(voters + count - 1, byte)"),
    Bug("a word is not tried as it is", _BITS, "twr_heard_passes(alone, relayed, NULL, input, latest, output)",
        "(output->decodes++, false)"),
    Bug("the anchor votes alone", _BITS, "voting > 1", "voting > 0"),
    Bug("direct listens to the relay", _BITS, " && input->protocol != TWR_PROTOCOL_DIRECT", ""),
    Bug("a vote is no case", _BITS, "output->combining_case = TWR_CASE_ONE;", ""),
    Bug("the first word alone is not sent", _NODE, "TWR_PROTOCOL_HYBRID && input->first != NULL", "9"),
    Bug("the second word alone is not sent", _NODE, "TWR_PROTOCOL_HYBRID && input->second != NULL", "9"),
    Bug("df sends a word alone", _NODE, "protocol == TWR_PROTOCOL_HYBRID && input->first",
        "(protocol == TWR_PROTOCOL_HYBRID || protocol == TWR_PROTOCOL_DF) && input->first"),
    Bug("the second word alone has the first's tag", _NODE, "(void)forward(TWR_WORD_SECOND, protocol, "
        "input->second, input->second_tag", "(void)forward(TWR_WORD_SECOND, protocol, input->second, "
        "input->first_tag"),
    Bug("a failed word keeps its padding", _NODE, "bits[TWR_WORD_BYTES - 1] &= TWR_LAST_BYTE_MASK(TWR_N);", ""),
    Bug("nothing heard leaves the payload unwritten", _NODE, "clear_word(words.latest.bits);", ""),
)
_SEVERAL_VOTERS = (
    Bug("without a direct word, the anchor keeps the own codeword", _BITS, "voters[0].own = words[anchor].own;",
        "voters[0].own = NULL;"),
    Bug("only the first word is ever the anchor", _BITS, "== NULL ? count : 1", "== NULL ? 1 : 1"),
    Bug("a relayed word is the anchor beside a direct one", _BITS, "input->direct == NULL ? count", "count ? count"),
    Bug("earlier anchors do not vote", _BITS, "i != anchor", "i > anchor"),
    Bug("a missed relay ends the search", _BITS, "continue;", "break;"),
    Bug("the last relay is left out", _BITS, "relay < TWR_RELAYS &&", "relay < TWR_RELAYS - 1 &&"),
    Bug("a word joins the one before it", _BITS, "joins(&voters[gathered], voters)",
        "joins(&voters[gathered], voters + gathered - 1)"),
    Bug("a vote has no size", _BITS, "(uint32_t)(votes < 0 ? -votes : votes)", "(uint32_t)(votes != 0)"),
    Bug("only two words vote", _BITS, "(name, voters, voting,", "(name, voters, 2,"),
)
_SOFT_RELAYS = (
    Bug("every relay has the first's L", _RELAYS, "twr_limit(weight, limits[relay])", "twr_limit(weight, limits[0])"),
    Bug("every relay has the first's gain", _RELAYS, "relays->luts[relay].relayed_gain",
        "relays->luts[input->relayed[0] ? 0 : relay].relayed_gain"),
    Bug("1bsf leans toward the first relay's word", _RELAYS, "bit_of(relays->decoded[relay], i)",
        "bit_of(relays->decoded[input->relayed[0] ? 0 : relay], i)"),
    Bug("nothing is combined without a direct word", _RELAYS, "relays_heard + (input->direct != NULL) < 2",
        "!relays_heard || input->direct == NULL"),
    Bug("one word is combined alone", _RELAYS, "(input->direct != NULL) < 2", "(input->direct != NULL) < 2 - relays_heard"),
    Bug("a missed direct word has the lowest SNR", _RELAYS, "input->direct != NULL ? direct : index", "direct"),
    Bug("a tie is bit 0", _RELAYS, "input->direct != NULL && input->direct[i] < 0", "false"),
    Bug("sdf goes on to L", _RELAYS, "has_combiner && retry", "retry"),
    Bug("one retry too few", _RELAYS, "retry <= input->retries", "(retry == 0 || retry < input->retries)"),
    Bug("hybrid does not limit", _RELAYS, "weight = twr_limit(weight, limits[relay]);", ""),
    Bug("a sum's weakest positions are its last", _RELAYS, "(uint32_t)(llr < 0 ? -(int32_t)llr : llr)",
        "(uint32_t)(TWR_N - i)"),
)
# fmt: on

ERASURE_BUGS = tuple(
    bug._replace(settings=settings)
    for settings, bugs in {
        "bits": _SEARCH + _RANKING + _VOTING,
        "erasures": _SEARCH[-4:] + _RANKING + _SOFT_SEARCH,
        "bits-three": _SEVERAL_VOTERS,
        "relays": _SOFT_RELAYS,
    }.items()
    for bug in bugs
)
