"""Fuzz one reader. Each distinct finding is saved, and the run carries on."""

import argparse
import importlib
import os
import pkgutil
import resource
import signal
import sys
import tempfile
import time
import traceback
import warnings
from pathlib import Path

import atheris

# Arrow's own allocator reserves a gigabyte at once, which would count against MEMORY_BYTES.
os.environ["ARROW_DEFAULT_MEMORY_POOL"] = "system"

with atheris.instrument_imports(include=["tp2"]):
    from fuzz import inputs
    from fuzz.readers import READERS, attempt
    from tp2 import io
    from tp2.errors import InputWarning

    # A module that a reader imports only when it needs it would otherwise not guide the search.
    for module in pkgutil.walk_packages(io.__path__, "tp2.io."):
        importlib.import_module(module.name)

CPU_SECONDS_AN_INPUT = 5
SOUND_KEPT = 2_000
MEMORY_BYTES = 1_500_000_000


class Hang(BaseException):
    """Not an Exception, so that no reader can mistake it for a damaged file."""


def _hang(*_):
    raise Hang(f"over {CPU_SECONDS_AN_INPUT} s of CPU")


class Run:
    def __init__(self, name, folder, seconds):
        self.name, self.folder, self.seconds = name, folder, seconds
        self.findings, self.executions, self.accepted = set(), 0, 0
        self.sound = []
        self.wall, self.cpu = time.monotonic(), time.process_time()

    def __call__(self, data):
        self.executions += 1
        try:
            signal.setitimer(signal.ITIMER_PROF, CPU_SECONDS_AN_INPUT)
            if attempt(self.name, data, self.folder / "files"):
                self.accepted += 1
                if len(self.sound) < SOUND_KEPT:
                    self.sound.append(data)
        except (Exception, Hang) as error:
            signal.setitimer(signal.ITIMER_PROF, 0)
            self.record(error, data)
        signal.setitimer(signal.ITIMER_PROF, 0)
        if time.process_time() - self.cpu >= self.seconds:
            self.finish()

    def mutate(self, data, most, seed):
        # Most of a corpus is refused early, so every other mutation starts from a sound input.
        if seed % 2 and self.sound:
            data = self.sound[seed // 2 % len(self.sound)]
        return inputs.mutate(data, most, seed, atheris.Mutate)

    def record(self, error, data):
        frames = traceback.extract_tb(error.__traceback__)
        last = [f for f in frames if {"tp2", "fuzz"} & set(Path(f.filename).parts[-4:])][-1]
        label = f"{type(error).__name__}-{Path(last.filename).stem}-{last.lineno}"
        if label not in self.findings:
            self.findings.add(label)
            (self.folder / "findings" / label).write_bytes(data)
            print(
                f"FINDING {label}",
                *traceback.format_exception(error, limit=-4),
                sep="\n",
                flush=True,
            )

    def finish(self):
        print(
            f"{self.name}: {time.monotonic() - self.wall:.0f} s of wall time, "
            f"{time.process_time() - self.cpu:.0f} s of CPU, {self.executions:,} executions, "
            f"{self.accepted:,} accepted, {len(self.findings)} findings, "
            f"{resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e3:.0f} MB at most",
            flush=True,
        )
        # libFuzzer never returns.
        os._exit(bool(self.findings))


def main():
    parser = argparse.ArgumentParser(prog="python -m fuzz", description=__doc__)
    parser.add_argument("reader", choices=READERS)
    parser.add_argument("--seconds", type=float, default=600, help="of CPU")
    parser.add_argument("--folder", type=Path, default=Path(tempfile.gettempdir(), "tp2-fuzz"))
    parser.add_argument("--replay", type=Path, help="run this saved input alone")
    options = parser.parse_args()
    folder = options.folder / options.reader
    for part in ("corpus", "findings", "files"):
        (folder / part).mkdir(parents=True, exist_ok=True)
    warnings.simplefilter("error", RuntimeWarning)
    warnings.simplefilter("ignore", InputWarning)
    if options.replay:
        accepted = attempt(options.reader, options.replay.read_bytes(), folder / "files")
        return print("accepted" if accepted else "refused")
    for number, seed in enumerate(READERS[options.reader].seeds()):
        (folder / "corpus" / f"seed-{number}").write_bytes(seed)
    signal.signal(signal.SIGPROF, _hang)
    resource.setrlimit(resource.RLIMIT_DATA, (MEMORY_BYTES, MEMORY_BYTES))
    flags = [f"-artifact_prefix={folder}/findings/", "-max_len=40000", "-verbosity=0"]
    # libFuzzer's own limits count wall time, which a busy machine stretches.
    flags += ["-timeout=3600", "-report_slow_units=3600"]
    run = Run(options.reader, folder, options.seconds)
    signal.signal(signal.SIGTERM, lambda *_: run.finish())
    atheris.Setup(
        [sys.argv[0], str(folder / "corpus"), "-handle_term=0", *flags],
        run,
        custom_mutator=run.mutate,
    )
    atheris.Fuzz()


main()
