"""Timing, memory and peers for the benchmark scripts."""

import os
import resource
import shutil
import subprocess
import sys
import time
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path


def best_time(work: Callable[[], object], repeats: int = 3) -> float:
    """The least of several runs, after one that loads the kernels."""
    work()
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


def peak_megabytes() -> float:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e3


def measured(command: Sequence[object]) -> tuple[str, float, float]:
    """A program's output, its seconds and its peak megabytes."""
    start = time.perf_counter()
    child = subprocess.Popen(list(map(str, command)), stdout=subprocess.PIPE, text=True)
    assert child.stdout is not None
    output = child.stdout.read()
    _, status, usage = os.wait4(child.pid, 0)
    if status:
        sys.exit(f"failed: {command}")
    return output, time.perf_counter() - start, usage.ru_maxrss / 1e3


def has_r(package: str) -> bool:
    check = ["Rscript", "-e", f"library({package})"]
    found = (
        bool(shutil.which("Rscript")) and not subprocess.run(check, capture_output=True).returncode
    )
    if not found:
        print(f"Missing peer: R package {package}")
    return found


def reference_data() -> Path:
    if "GEOKIT_REFERENCE_DATA" not in os.environ:
        sys.exit("Set GEOKIT_REFERENCE_DATA to the folder of reference data.")
    return Path(os.environ["GEOKIT_REFERENCE_DATA"])


def print_row(cells: Iterable[object]) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def print_head(*titles: str) -> None:
    print()
    print_row(titles)
    print_row(["---"] * len(titles))
