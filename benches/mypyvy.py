#!/usr/bin/env python3
"""Compares the CPU time of `ceteris check` with that of a peer, on .pyv files.

example: benches/mypyvy.py target/release/ceteris 'python3 mypyvy/src/mypyvy.py verify' examples/*.pyv

Each tool runs alone on one core, and ceteris has a new cache for each file. The time counts
solver processes too. A file enters the totals only if both tools verify it.
"""

import argparse
import os
import resource
import shlex
import signal
import statistics
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class Run:
    seconds: float
    verified: bool

    def __str__(self) -> str:
        return f"{self.seconds:9.2f}{' ' if self.verified else '!'}"


def children_seconds() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def measure(command: list[str], timeout: float) -> Run:
    start = children_seconds()
    with subprocess.Popen(
        command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL, start_new_session=True
    ) as process:
        try:
            process.wait(timeout)
        except subprocess.TimeoutExpired:
            os.killpg(process.pid, signal.SIGKILL)
    return Run(children_seconds() - start, process.returncode == 0)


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
            own = measure(command, args.timeout)
        peer = measure([*shlex.split(args.peer), str(file)], args.timeout)
        print(f"{file.stem:44}{own}{peer}{peer.seconds / own.seconds:7.1f}", flush=True)
        if own.verified and peer.verified:
            both.append((own.seconds, peer.seconds))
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
