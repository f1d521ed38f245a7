#!/usr/bin/env python3
"""Prints the table of docs/kernel.md: what each engine proves of the corpus's kernel, beside z3 alone.

z3 alone gets one query for each obligation of a seeded sample: the spec translated word for word,
with loops as recursive functions, and the negated goal. It assumes only the invariant that is to be
preserved, which suits z3 far better than assuming them all; a quarter of the sample is run that way too.
"""

import argparse
import functools
import json
import os
import random
import subprocess
import tempfile
from collections import Counter, defaultdict
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from measure import ROOT, Run, release_binary, run

GOALS = ROOT / "corpus/kernel/kernel.sexp"
COLUMNS = ["frame", "numeric", "smt", "open"]


def plain_queries() -> dict[str, str]:
    """By OP/INV, with every invariant assumed. The translator is part of the tests."""
    with tempfile.NamedTemporaryFile("r") as output:
        test = ["test", "--quiet", "--lib", "plain::write_queries", "--", "--ignored"]
        settings = os.environ | {"GOALS": str(GOALS), "QUERIES": output.name}
        subprocess.run([ROOT / "scripts/cargo", *test], cwd=ROOT, env=settings, check=True, capture_output=True)
        written = json.load(output)
    return {name: written["spec"] + denial for name, denial in written["denials"].items()}


def with_own_invariant(name: str, query: str) -> str:
    own = f"(assert ({name.split('/')[1]} "
    lines = query.splitlines(keepends=True)
    return "".join(line for line in lines if line.startswith(own) or not line.startswith("(assert (inv_"))


def alone(z3: str, seconds: int, query: str) -> Run:
    """The limit is on CPU time, so that a busy machine changes little."""
    return run("sh", "-c", f'ulimit -c 0; ulimit -t {seconds}; exec "$0" -in', z3, stdin=query)


def print_table(rows: dict[str, Counter[str]]) -> None:
    print(f"| Operation | {' | '.join(COLUMNS)} |\n|---|{'--:|' * len(COLUMNS)}")
    for name, row in [*rows.items(), ("Total", sum(rows.values(), Counter()))]:
        print(f"| {name} | {' | '.join(str(row[column]) for column in COLUMNS)} |")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--z3", default="z3", help="the z3 executable")
    parser.add_argument("--binary", type=Path, help="ceteris; by default a release build")
    parser.add_argument("--limit", type=int, default=1, help="CPU seconds for each query of z3 alone")
    parser.add_argument("--sample", type=int, default=100, help="how many obligations z3 alone gets")
    args = parser.parse_args()
    queries, binary = plain_queries(), args.binary or release_binary()
    with tempfile.TemporaryDirectory() as cache:
        cold, warm = (run(binary, "check", GOALS, "--json", "-", "--cache-dir", cache) for _ in range(2))
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        solve = functools.partial(alone, args.z3, args.limit)
        sample = random.Random(1).sample(sorted(queries), args.sample)
        with_own = list(pool.map(solve, (with_own_invariant(name, queries[name]) for name in sample)))
        with_all = list(pool.map(solve, (queries[name] for name in sample[: args.sample // 4])))

    rows: dict[str, Counter[str]] = defaultdict(Counter)
    for finding in cold.report()["obligations"]:
        row = rows[f"`{finding['operation']}`"]
        row[finding["method"] if finding["status"] == "proved" else finding["status"]] += 1
    print_table(rows)
    print(f"\nceteris, solver {cold.report().get('solver')}: {cold.cpu:.0f} s CPU cold, {warm.cpu:.1f} s warm")
    print(run(args.z3, "--version").stdout.strip())
    for label, runs in [("its own invariant", with_own), ("every invariant", with_all)]:
        answers = Counter(each.stdout.strip() or "out of time" for each in runs)
        print(f"  alone, assuming {label}: {sum(each.cpu for each in runs):.0f} s CPU, {dict(answers)}")


if __name__ == "__main__":
    main()
