"""Installs the committed project as a user would, and runs the three jobs.

The environment is clean, outside the checkout, in a path with spaces, and has no writable cache.
The install from the git URL is compared with the wheel's; with --git the jobs run on it too.
"""

import json
import os
import shutil
import subprocess
import sys
import tempfile
import venv
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

PROJECT = Path(__file__).resolve().parents[1]
PACKAGES = ("reference", "fixedpoint", "hwlink", "twrelay")


class Install:
    def __init__(self, home: Path) -> None:
        self.home, self.bin = home, home / "env/bin"
        venv.create(home / "env", symlinks=True)
        self.site = next(home.glob("env/lib/python*/site-packages"))
        # Nothing can be made below a regular file, not even by root.
        (home / "a file").touch()
        caches = ("HOME", "XDG_CACHE_HOME", "XDG_CONFIG_HOME", "NUMBA_CACHE_DIR")
        self.environment = {"PATH": "", **dict.fromkeys(caches, str(home / "a file/cache"))}

    def pip(self, *words: str) -> None:
        command = [sys.executable, "-m", "pip", "--python", str(self.bin / "python"), "--quiet", *words]
        subprocess.run(command, check=True, env=os.environ | {"PIP_DISABLE_PIP_VERSION_CHECK": "1"})

    def files(self) -> dict[Path, bytes]:
        paths = [path for name in PACKAGES for path in (self.site / name).rglob("*")]
        return {
            path: path.read_bytes() for path in paths if path.is_file() and "__pycache__" not in path.parts
        }

    def block_caches(self) -> None:
        for folder in {path.parent for path in self.files()}:
            shutil.rmtree(folder / "__pycache__", ignore_errors=True)
            (folder / "__pycache__").touch()

    def run(self, *words: str, status: int = 0) -> subprocess.CompletedProcess[str]:
        command = [str(self.bin / "twrelay"), *words]
        done = subprocess.run(command, cwd=self.home, env=self.environment, capture_output=True, text=True)
        require(
            done.returncode == status, f"twrelay {' '.join(words)} exited {done.returncode}:\n{done.stderr}"
        )
        require("Traceback" not in done.stderr, f"twrelay {' '.join(words)} printed:\n{done.stderr}")
        return done

    def json(self, *words: str) -> dict:
        return json.loads(self.run(*words, "--json").stdout)


def require(condition: object, failure: str) -> None:
    if not condition:
        raise SystemExit(f"install check failed: {failure}")


def host_jobs(install: Install, out: str) -> None:
    long_run = "--ebn0", "5.5,6,6.5", "--frames", "250000"  # long enough to start and stop a worker
    losses = install.json("compare", *long_run, "--out", f"{out}/a run")["losses"]
    require(all(abs(loss["loss_db"]) < 0.02 for loss in losses), f"compare gave {losses}")
    require((install.home / out / "a run/bler.png").stat().st_size, "compare drew no plot")
    require(install.json("vectors", "export", "--out", f"{out}/the vectors")["cases"], "no vectors")
    require(install.json("vectors", "check", f"{out}/the vectors")["failed"] == 0, "vectors failed")


def board_jobs(install: Install, out: str) -> None:
    image = install.json("firmware", "build", "--board", "microbit", "--out", f"{out}/the image")
    require((install.home / image["hex"]).read_text().startswith(":"), "no HEX file")
    result = install.json("hil", "--port", "emu://microbit", "--ebn0", "5", "--frames", "100")
    require(result["mismatches"] == 0 and result["points"], f"hil gave {result}")


def run_jobs(install: Install, out: str) -> None:
    install.block_caches()
    with ThreadPoolExecutor() as pool:
        for job in [pool.submit(jobs, install, out) for jobs in (host_jobs, board_jobs)]:
            job.result()


def main() -> None:
    with tempfile.TemporaryDirectory(prefix="twrelay install ") as folder:
        install = Install(Path(folder))
        url = f"git+{PROJECT.as_uri()}"
        install.pip("wheel", "--no-deps", "--wheel-dir", folder, url)
        wheel = str(next(install.home.glob("twrelay-*.whl")))

        install.pip("install", "--no-compile", wheel)
        for extra, words in [
            ("board", ("firmware", "build", "--board", "microbit", "--out", "image")),
            ("board", ("hil", "--port", "emu://microbit")),
            ("cluster", ("simulate", "--scheduler", "tcp://127.0.0.1:1")),
        ]:
            require(f".[{extra}]" in install.run(*words, status=2).stderr, f"{words[0]} names no extra")

        install.pip("install", "--no-compile", f"{wheel}[board]")
        from_wheel = install.files()
        run_jobs(install, "from wheel")

        for name in PACKAGES:
            shutil.rmtree(install.site / name)
        install.pip("install", "--no-compile", "--no-deps", "--force-reinstall", url)
        require(install.files() == from_wheel, "the git URL installs other files than the wheel")
        if "--git" in sys.argv:
            run_jobs(install, "from git")
    print("The wheel and the git URL install and run.")


if __name__ == "__main__":
    main()
