"""What decoding costs a Cortex-M0, estimated without a compiler or an emulator."""

from fixedpoint.profile import Profile

# An allowance: on a Cortex-M0 arithmetic takes one cycle, a load or store two, and a taken branch three.
CYCLES_PER_INSTRUCTION = 2


def estimated_instructions(profile: Profile, decodes: float, candidates: float = 0) -> float:
    """The instructions for this many words tried, and this many Chase flips or erasure searches.

    The constants are fitted to counts on the emulator. Where words have about as many errors as the code
    corrects, the estimate is within a factor of two. On a cleaner link it can be six times too high for a
    code that corrects three errors or more, since fewer words then need a Chien search.
    """
    n, t = profile.code.n, profile.code.t
    finding_errors = 150 * t**2 + 22 * n * t if t > 2 else 400
    decode = 500 + 9 * n + finding_errors
    erasure_search = 6 * n * (n - profile.payload_bits)
    return decodes * decode + candidates * (erasure_search if profile.erasures else finding_errors)
