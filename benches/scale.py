#!/usr/bin/env python3
"""Measures loading, both analyses and the matcher on generated specs, or on a folder of others."""

import argparse
import subprocess
import sys
import tempfile
from pathlib import Path

from measure import Run, quickest, release_binary

GENERATOR = Path(__file__).with_name("generate_spec.py")
# Each pair is a shape, and the one that it is compared with.
PAIRS = [("--scale 1", "--scale 10"), ("--chain 30", "--doubling 30")]


def measure(binary: Path, label: str, goals: Path) -> Run:
    best = quickest(3, binary, "check", goals, "--engines", "frame", "--json", "-")
    report = best.report()
    print(
        f"{label}: {report['totals']['proved']} of {len(report['obligations'])} proved, "
        f"{best.wall:.3f} s wall, {best.cpu:.3f} s CPU, {best.peak_mb:.0f} MB"
    )
    return best


def generated(binary: Path, shape: str) -> Run:
    with tempfile.TemporaryDirectory() as folder:
        subprocess.run([sys.executable, GENERATOR, folder, *shape.split()], check=True, stdout=subprocess.DEVNULL)
        return measure(binary, shape, Path(folder))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, nargs="?", help="measure these goal files instead")
    parser.add_argument("--binary", type=Path, help="ceteris; by default a release build")
    args = parser.parse_args()
    binary = args.binary or release_binary()
    if args.folder:
        for goals in sorted(args.folder.rglob("*.sexp")):
            measure(binary, goals.name, goals)
        return
    for shapes in PAIRS:
        first, second = (generated(binary, shape) for shape in shapes)
        print(f"  ratio: {second.wall / first.wall:.1f} in time, {second.peak_mb / first.peak_mb:.1f} in memory")


if __name__ == "__main__":
    main()
