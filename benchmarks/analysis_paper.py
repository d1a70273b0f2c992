"""Time `twrelay paper` on one core, and renew the small copies of its figures in docs/figures/paper/.

Run with `python -m benchmarks.analysis_paper`. It prints the tables that docs/measurements/paper.md quotes.
"""

import tempfile
import time
from pathlib import Path

from PIL import Image  # comes with matplotlib

from twrelay.cli.parser import main

FIGURES = Path(__file__).parents[1] / "docs" / "figures" / "paper"
WIDTH = 800

if __name__ == "__main__":
    FIGURES.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory() as folder:
        cpu, wall = time.process_time(), time.perf_counter()
        if status := main(["paper", "--out", folder, "--jobs", "1"]):
            raise SystemExit(status)
        print(f"{time.process_time() - cpu:.0f} s of CPU, {time.perf_counter() - wall:.0f} s of wall time")
        for path in Path(folder).glob("*.png"):
            with Image.open(path) as image:
                image.thumbnail((WIDTH, WIDTH), Image.Resampling.LANCZOS)
                image.convert("RGB").quantize(128).save(FIGURES / path.name, optimize=True)
