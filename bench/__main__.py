"""`python -m bench` runs every benchmark in turn, each in a process of its own."""

import subprocess
import sys

BENCHMARKS = (
    "price",
    "honesty",
    "published",
    "members",
    "reading",
    "report",
    "general",
    "funding",
    "social",
    "alm",
)

for name in BENCHMARKS:
    print(f"\n{name}", flush=True)
    subprocess.run([sys.executable, "-m", f"bench.{name}"], check=True)
