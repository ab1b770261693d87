"""The default price against release 0.1.0, which is built from git; and how it scales.

It needs a clone with its history, and takes about five minutes.
"""

import compileall
import json
import os
import subprocess
import sys
import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np

import tp2
from bench.measure import best_times, peak_gigabytes, show, two_thread_ceiling

RELEASE = "ccdab16"
ROOT = Path(__file__).parents[1]
SCHEME = ROOT / "tests" / "scheme"
# Prints the price, its error and the least seconds of some runs on one thread, in either release.
WORKER = """
import json, sys, time, tp2
path, repeats, controls = json.loads(sys.argv[1])
case = tp2.load_case(path) if path else tp2.examples.south_africa()
tp2.Pricer(tp2.CashFlowFund([1], [1], terms="real"), case.economy).run()  # loads what it needs
seconds = []
for _ in range(repeats):
    start = time.perf_counter()
    result = tp2.Pricer(case.fund, case.economy, threads=1, **controls).run()
    seconds.append(time.perf_counter() - start)
print(json.dumps([result.price, result.standard_error, min(seconds)]))
"""


def build_release(folder):
    """The environment in which Python imports the release."""
    source, target = folder / "source", folder / "release"
    subprocess.run(["git", "clone", "-q", "--no-checkout", ROOT, source], check=True)
    subprocess.run(["git", "-C", source, "checkout", "-q", RELEASE], check=True)
    install = ["-m", "pip", "install", "-q", "--no-deps", "--target", target, source]
    subprocess.run([sys.executable, *install], check=True)
    return os.environ | {"PYTHONPATH": str(target)}


def python(environment, *words):
    done = subprocess.run(
        [sys.executable, *words], env=environment, capture_output=True, check=True
    )
    return done.stdout


def priced(environment, path=None, repeats=1, **controls):
    job = json.dumps([path and str(path), repeats, controls])
    return json.loads(python(environment, "-c", WORKER, job))


def compare(name, old, new, least):
    show(f"{name}: speed", old[2] / new[2], at_least=least, detail=f"{new[2]:.3f}, {old[2]:.2f} s")
    detail = f"{100 * new[1] / new[0]:.4f}% of the price"
    show(f"{name}: standard error over the release's", new[1] / old[1], at_most=1, detail=detail)


def against_release(release):
    example, new = priced(release, repeats=5), priced(None, repeats=15)
    compare("the example", example, new, 5)
    case = priced(None, SCHEME / "case.toml", 9)
    detail = f"{case[2]:.3f} s"
    show(
        "the scheme's time over the release's example",
        case[2] / example[2],
        at_most=1,
        detail=detail,
    )
    show("the scheme's standard error, %", 100 * case[1] / case[0], at_most=0.01)
    one_rule = SCHEME / "one_rule.toml"
    compare("one rule", priced(release, one_rule), priced(None, one_rule, 9), 30)
    for who in ("holder", "none", "payer"):
        old, new = (priced(each, leftover_risk=who)[0] for each in (release, None))
        show(f"the example's price ({who}) moves by, %", 100 * abs(new / old - 1), at_most=0.02)
    command = "-m", "tp2", "price", "--threads", "1"
    # pip compiled the release's modules; a source tree's may not be.
    compileall.compile_dir(Path(tp2.__file__).parent, quiet=1)
    old, new = best_times(
        lambda: python(release, *command), lambda: python(None, *command), repeats=10
    )
    show("the whole command: speed", old / new, at_least=3, detail=f"{new:.2f}, {old:.2f} s")
    sizes = {"method": "published", "primary": 1000, "secondary": 125, "neighbours": 350}
    old, new = (priced(each, repeats=2, **sizes) for each in (release, None))
    show("published: speed", old[2] / new[2], at_least=0.95, detail=f"{new[2]:.1f} s")
    show("published: the price moves by, as a share", abs(new[0] / old[0] - 1), at_most=1e-6)


def run(fund, economy, members=None, threads=1):
    """A price; if `members` are given, they are grouped first."""
    return lambda: tp2.Pricer(
        fund if members is None else replace(fund, members=members), economy, threads=threads
    ).run()


def scaling():
    case, example = tp2.load_case(SCHEME / "case.toml"), tp2.examples.south_africa()
    fund, members = case.fund, case.fund.members
    rng = np.random.default_rng(0)
    many = tp2.Members.joined(
        [replace(members, retirement_age=age, id=None) for age in range(58, 68)]
    )
    million = members.select(rng.integers(len(members), size=1_000_000))
    base, cohorts, rows, two = best_times(
        run(fund, case.economy, members),
        run(fund, case.economy, many),
        run(fund, case.economy, million),
        run(fund, case.economy, members, threads=2),
        repeats=9,
    )
    detail = f"{len(replace(fund, members=many).cohorts)} and {len(fund.cohorts)} cohorts"
    show("ten times the cohorts: time", cohorts / base, at_most=1.5, detail=detail)
    show("a million rows, grouped and priced: time", rows / base, at_most=1.5)
    show("the scheme: two threads over one", base / two, at_least=1.8, detail=f"{two:.3f} s")
    whole = tp2.examples.south_africa("fund.csv").fund
    whole = replace(whole, members=replace(whole.members, accruing_pension=None))
    one, two, lives = best_times(
        run(example.fund, example.economy),
        run(example.fund, example.economy, threads=2),
        run(whole, example.economy),
        repeats=15,
    )
    show("the example: two threads over one", one / two, at_least=1.8, detail=f"{two:.3f} s")
    show("the same for BLAS products that share nothing", two_thread_ceiling())
    same = run(fund, case.economy)() == run(fund, case.economy, threads=2)()
    show("the same bits", float(same), at_least=1)
    show("the example's 166 ages and sexes over its 14: time", lives / one, at_most=1.5)
    code = f"import tp2; c = tp2.load_case({str(SCHEME / 'case.toml')!r}); "
    code += "tp2.Pricer(c.fund, c.economy).run()"
    show("the scheme's peak memory, GB", peak_gigabytes(code), at_most=0.5)


def main():
    parts = sys.argv[1:] or ["release", "scaling"]
    if "release" in parts:
        with tempfile.TemporaryDirectory() as folder:
            against_release(build_release(Path(folder)))
    if "scaling" in parts:
        scaling()


if __name__ == "__main__":
    main()
