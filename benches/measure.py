"""Runs programs and reads what they cost, for the benchmarks beside this file."""

import contextlib
import json
import os
import signal
import subprocess
import sys
import tempfile
import threading
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parent.parent


@dataclass(frozen=True)
class Run:
    """One finished process. CPU time includes that of the children it waited for."""

    wall: float
    cpu: float
    peak_mb: float
    status: int
    stdout: str
    stderr: str

    def report(self) -> Any:
        if self.status not in (0, 1):
            sys.exit(f"exit status {self.status}:\n{self.stderr}")
        return json.loads(self.stdout)


def kill_group(leader: int) -> None:
    with contextlib.suppress(ProcessLookupError):
        os.killpg(leader, signal.SIGKILL)


def run(*command: str | Path, stdin: str = "", timeout: float = threading.TIMEOUT_MAX) -> Run:
    """After `timeout` seconds, or if this script is interrupted, the process and its children are killed."""
    with tempfile.TemporaryDirectory() as scratch:
        given, out, err = (Path(scratch, name) for name in ("in", "out", "err"))
        given.write_text(stdin)
        with given.open() as source, out.open("w") as sink, err.open("w") as complaints:
            start = time.perf_counter()
            child = subprocess.Popen(
                command, stdin=source, stdout=sink, stderr=complaints, start_new_session=True
            )
            watchdog = threading.Timer(timeout, kill_group, [child.pid])
            watchdog.start()
            try:
                _, status, usage = os.wait4(child.pid, 0)
                wall = time.perf_counter() - start
            finally:
                watchdog.cancel()
                kill_group(child.pid)
        child.returncode = os.waitstatus_to_exitcode(status)
        cpu = usage.ru_utime + usage.ru_stime
        return Run(wall, cpu, usage.ru_maxrss / 1024, child.returncode, out.read_text(), err.read_text())


def quickest(times: int, *command: str | Path) -> Run:
    """The least disturbed of several runs."""
    return min((run(*command) for _ in range(times)), key=lambda each: each.wall)


def release_binary() -> Path:
    subprocess.run([ROOT / "scripts/cargo", "build", "--release", "--quiet"], cwd=ROOT, check=True)
    return ROOT / "target/release/ceteris"
