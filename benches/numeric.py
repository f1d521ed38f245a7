#!/usr/bin/env python3
"""Times `ceteris summary` on the programs of corpus/numeric/programs.

They are this project's versions of the seven programs in table 7.1 of Bautista's thesis. Neither
the programs nor the machine are the same as there, so the comparison is rough. Exits with 1 if a
program takes more than a tenth of the time in the table, or 20 ms if that is more.
"""

import argparse
import sys
from pathlib import Path

from measure import ROOT, run

PROGRAMS = ROOT / "corpus" / "numeric" / "programs"
THESIS_MILLISECONDS = {
    "do_ticks": 166,
    "bubble_sort": 2_100,
    "selection_sort": 10_900,
    "decode_set_priority": 10,
    "mask_cap_boolean": 7_400,
    "mask_cap_int": 1_500,
    "timer_tick": 41_200,
}
LEAST_TARGET_MILLISECONDS = 20


def summarise(binary: Path, name: str) -> tuple[float, str]:
    """The processor time of one whole run, which other work on the machine barely affects."""
    summary = run(binary, "summary", PROGRAMS / f"{name}.cet", name)
    if summary.status != 0:
        sys.exit(f"{name}: exit status {summary.status}:\n{summary.stderr}")
    return 1000 * summary.cpu, summary.stdout


def count_cases(output: str) -> int:
    numbers = output.partition("\nNumbers")[2]
    return sum(line.startswith("  ") for line in numbers.splitlines())


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("binary", type=Path, help="a release build of ceteris")
    parser.add_argument("--runs", type=int, default=5, help="the fastest one counts")
    args = parser.parse_args()
    if not args.binary.is_file():
        parser.error(f"{args.binary} is not a file")
    if args.runs < 1:
        parser.error("--runs must be at least 1")

    print("| Program | Cases | Time (ms) | Target (ms) | Thesis (ms) |")
    print("|---|--:|--:|--:|--:|")
    missed = []
    for name, thesis in THESIS_MILLISECONDS.items():
        time, output = min(summarise(args.binary.resolve(), name) for _ in range(args.runs))
        cases, target = count_cases(output), max(thesis / 10, LEAST_TARGET_MILLISECONDS)
        print(f"| `{name}` | {cases} | {time:.0f} | {target:.0f} | {thesis} |")
        if time > target or cases == 0:
            missed.append(name)
    print("\nThe programs and the machine differ from those of the thesis.")
    if missed:
        print(f"too slow, or without a summary: {', '.join(missed)}", file=sys.stderr)
    return 1 if missed else 0


if __name__ == "__main__":
    sys.exit(main())
