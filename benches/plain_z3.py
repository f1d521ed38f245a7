#!/usr/bin/env python3
"""Measures ceteris beside plain z3 on each goal file in a folder whose spec is SMT-LIB.

Plain z3 gets one query for each obligation: the spec as written, every invariant assumed, and
the negated goal. It runs on a seeded sample, and its time is scaled up to all obligations.
"""

import argparse
import fnmatch
import random
import re
import statistics
import tempfile
from pathlib import Path

from measure import Run, quickest, release_binary, run

Sexp = str | list["Sexp"]


def parse(text: str) -> list[Sexp]:
    stack: list[list[Sexp]] = [[]]
    for token in re.findall(r';[^\n]*|"[^"]*"|\|[^|]*\||[()]|[^\s();]+', text):
        if token == "(":
            stack.append([])
        elif token == ")":
            stack[-2].append(stack.pop())
        elif not token.startswith(";"):
            stack[-1].append(token)
    return stack[0]


def show(sexp: Sexp) -> str:
    return sexp if isinstance(sexp, str) else f"({' '.join(map(show, sexp))})"


class System:
    """A goal file and its spec, as far as plain queries need them."""

    def __init__(self, goals: Path) -> None:
        clauses = [clause for clause in parse(goals.read_text())[0] if isinstance(clause, list)]
        self.clauses = {show(clause[0]): clause[1:] for clause in clauses}
        self.spec = goals.parent / show(self.clauses["spec"][0]).strip('"')
        self.text = self.spec.read_text() if self.spec.suffix == ".smt2" else ""
        defined = [it for it in parse(self.text) if it[0] in ("define-fun", "define-fun-rec")]
        self.signatures = {show(it[1]): (it[2], it[3]) for it in defined}
        self.state = self.clauses.get("state", [""])[0]

    def is_plain(self, operation: str) -> bool:
        """Whether the operation takes a state and returns just a state."""
        params, result = self.signatures.get(operation, ([], []))
        return result == self.state and any(param[1] == self.state for param in params)

    def query(self, operation: str, invariant: str, invariants: list[str]) -> str:
        sorts = [param[1] for param in self.signatures[operation][0]]
        args = " ".join(f"arg!{position}" for position in range(len(sorts)))
        lines = [f"(declare-const arg!{at} {show(sort)})" for at, sort in enumerate(sorts)]
        lines += [f"(assert ({each} arg!{sorts.index(self.state)}))" for each in invariants]
        for entry in self.clauses["operations"]:
            if isinstance(entry, list) and fnmatch.fnmatch(operation, show(entry[0])):
                lines.append(f"(assert ({show(entry[1][1])} {args}))")
        lines.append(f"(assert (not ({invariant} ({operation} {args}))))")
        return "\n".join([self.text, *lines, "(check-sat)\n"])


def plain_z3(system: System, pairs: list[tuple[str, str]], args: argparse.Namespace) -> list[Run]:
    invariants = list(dict.fromkeys(invariant for _, invariant in pairs))
    sample = random.Random(args.seed).sample(pairs, min(args.sample, len(pairs)))
    # z3 can overrun its soft limit, so a hard one follows a second later.
    limits = [f"-t:{args.limit * 1000}", f"-T:{args.limit + 1}"]
    return [run(args.z3, "-in", *limits, stdin=system.query(*pair, invariants)) for pair in sample]


def compare(goals: Path, args: argparse.Namespace) -> None:
    with tempfile.TemporaryDirectory() as cache:
        check = (args.binary, "check", goals, "--json", "-", "--cache-dir", cache)
        cold, warm = run(*check), quickest(3, *check)
        frame = quickest(5, *check, "--engines", "frame")
    findings = cold.report()["obligations"]
    print(f"{goals.name}: {len(findings)} obligations; solver: {cold.report().get('solver')}")
    for label, each in [("cold", cold), ("warm", warm), ("frame only", frame)]:
        proved = each.report()["totals"]["proved"]
        print(f"  ceteris, {label}: {proved} proved, {each.cpu:.2f} s CPU, {each.wall:.2f} s wall")
    print(f"  warm / cold: {warm.cpu / cold.cpu:.1%} of the CPU, {warm.wall / cold.wall:.1%} of the wall")

    system = System(goals)
    pairs = [(it["operation"], it["invariant"]) for it in findings if system.is_plain(it["operation"])]
    if not pairs or not args.sample:
        print("  plain z3: not run; it needs an SMT-LIB spec whose operations return a state")
        return
    runs = plain_z3(system, pairs, args)
    solved = [each.cpu for each in runs if each.stdout.split() in (["unsat"], ["sat"])]
    scaled = sum(each.cpu for each in runs) * len(pairs) / len(runs)
    print(f"  plain z3: {len(solved)} of {len(runs)} settled; {scaled:.0f} s CPU for all {len(pairs)}")
    print(f"  plain z3 / ceteris cold: {scaled / cold.cpu:.1f} times the CPU")
    if solved:
        median = statistics.median(solved)
        print(f"  frame only / median settled query ({median:.3f} s): {frame.wall / median:.2f}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("path", type=Path, help="a folder of goal files, or one of them")
    parser.add_argument("--z3", default="z3", help="the z3 executable")
    parser.add_argument("--binary", type=Path, help="ceteris; by default a release build")
    parser.add_argument("--sample", type=int, default=300, help="how many queries plain z3 gets")
    parser.add_argument("--limit", type=int, default=2, help="seconds for each of those")
    parser.add_argument("--seed", type=int, default=1)
    args = parser.parse_args()
    args.binary = args.binary or release_binary()
    print(run(args.z3, "--version").stdout.strip())
    for goals in sorted(args.path.rglob("*.sexp")) if args.path.is_dir() else [args.path]:
        compare(goals, args)


if __name__ == "__main__":
    main()
