"""The C core against the fixed-point model, on random and hard exchanges over many codes and settings.

    python -m benchmarks.core_equivalence [--exchanges N] [--random-profiles N] [--seed N]

The core is built by gcc with warnings as errors and the address and undefined-behaviour sanitizers.
"""

import argparse
import tempfile
from collections import Counter
from pathlib import Path

import numpy as np

from tests.support.core_build import SPREAD, profile_named
from tests.support.core_exchanges import Exchanges, build_driver, mismatches, random_profile


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--exchanges", type=int, default=10**6)
    parser.add_argument(
        "--random-profiles", type=int, default=83, help=f"besides the {len(SPREAD)} named ones"
    )
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    random = np.random.default_rng(arguments.seed)
    profiles = [
        *map(profile_named, SPREAD),
        *(random_profile(random) for _ in range(arguments.random_profiles)),
    ]
    outcomes, total = Counter[str](), 0
    for profile in profiles:
        exchanges = Exchanges(profile, random)
        with tempfile.TemporaryDirectory() as folder:
            differing = mismatches(
                build_driver(profile, Path(folder)), exchanges, arguments.exchanges // len(profiles)
            )
        print(f"{profile.code.name} t={profile.code.t} 0x{profile.hash:08x}: {differing} differ", flush=True)
        if differing:
            print(profile.settings())
        outcomes += exchanges.outcomes
        total += differing
    for outcome, count in sorted(outcomes.items()):
        print(f"{count:9} {outcome}")
    print(f"{outcomes.total()} exchanges under {len(profiles)} profiles, {total} differ")
    return int(total > 0)


if __name__ == "__main__":
    raise SystemExit(main())
