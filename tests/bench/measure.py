"""Timing, and printing what was measured."""

import os
import platform
import re
import statistics
import time
from pathlib import Path


def core_count():
    return len(os.sched_getaffinity(0))


def vector_instructions():
    """The widest kernels that this CPU runs, as `--instructions` names them."""
    cpu = Path("/proc/cpuinfo").read_text()
    return "avx512" if " avx512vl" in cpu else "avx2" if " avx2" in cpu else "portable"


def describe_machine():
    model = re.search(r"^model name\s*: (.*)", Path("/proc/cpuinfo").read_text(), re.MULTILINE)
    name = model[1] if model else platform.machine()
    return f"CPU: {name}, {core_count()} cores, {vector_instructions()}"


def median_time(work, runs):
    """The median seconds of `work()` after one run to warm up, and its last result."""
    result = work()
    seconds = []
    for _ in range(runs):
        began = time.perf_counter()
        result = work()
        seconds.append(time.perf_counter() - began)
    return statistics.median(seconds), result


def verdict(met):
    return "met" if met else "**missed**"


def print_table(heading, *rows):
    print()
    for row in (heading, ["---"] * len(heading), *rows):
        print("| " + " | ".join(map(str, row)) + " |")
