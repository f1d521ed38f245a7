#!/usr/bin/env python3
"""Compares the CPU time of `ceteris check` with that of a peer, on .pyv files.

example: benches/mypyvy.py target/release/ceteris 'python3 mypyvy/src/mypyvy.py verify' examples/*.pyv

Each tool runs alone on one core, and ceteris has a new cache for each file. The time counts
solver processes too. A file enters the totals only if both tools verify it.
"""

import argparse
import os
import shlex
import statistics
import sys
import tempfile
from pathlib import Path

import measure


def cell(run: measure.Run) -> str:
    return f"{run.cpu:9.2f}{'!' if run.status else ' '}"


def main() -> int:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("ceteris", help="the binary, built for release")
    parser.add_argument("peer", help="a command that exits with 0 if it verifies the file after it")
    parser.add_argument("files", nargs="+", type=Path)
    parser.add_argument("--timeout", type=float, default=300, help="wall-clock seconds for one run")
    args = parser.parse_args()
    if hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})

    print(f"{'file (! is not verified)':44}{'ceteris':>9} {'peer':>9} {'ratio':>7}")
    both: list[tuple[float, float]] = []
    for file in args.files:
        with tempfile.TemporaryDirectory() as cache:
            command = [args.ceteris, "check", str(file), "--jobs", "1", "--cache-dir", cache]
            own = measure.run(*command, timeout=args.timeout)
        peer = measure.run(*shlex.split(args.peer), file, timeout=args.timeout)
        print(f"{file.stem:44}{cell(own)}{cell(peer)}{peer.cpu / own.cpu:7.1f}", flush=True)
        if own.status == peer.status == 0:
            both.append((own.cpu, peer.cpu))
    if not both:
        print("no file was verified by both", file=sys.stderr)
        return 1
    own_total, peer_total = (sum(times) for times in zip(*both))
    label = f"total of the {len(both)} that both verify"
    print(f"{label:44}{own_total:9.2f} {peer_total:9.2f} {peer_total / own_total:7.1f}")
    print(f"{'median ratio':64}{statistics.median(peer / own for own, peer in both):7.1f}")
    return 0


if __name__ == "__main__":
    sys.exit(main())
