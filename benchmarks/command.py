"""Time `riverabm run sturgeon-passage` by the wall clock, from its start to its exit."""

import json
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

from benchmarks.measuring import in_turn, least_seconds, ns_per_fish_step, write_bytecode
from benchmarks.plain_sturgeon import PlainSturgeonModel

YEARS, REPLICATES = 100, (30, 300, 1000)


def command(replicates, tables, jobs):
    """Return the command's wall time in seconds, its fish-steps, and its folder's MB."""
    with tempfile.TemporaryDirectory() as folder:
        words = [sys.executable, "-m", "riverabm", "run", "sturgeon-passage", "--central"]
        words += ["--replicates", str(replicates), "--tables", tables, "--jobs", str(jobs)]
        words += ["--out", folder, "--overwrite"]
        run = partial(subprocess.run, words, check=True, capture_output=True)
        seconds = least_seconds(run, 1, time.perf_counter)
        summary = json.loads(Path(folder, "summary.json").read_bytes())
        size_mb = sum(file.stat().st_size for file in Path(folder).iterdir()) / 1e6
    return seconds, summary["fish_steps"], size_mb


def compare(replicates, tables):
    """Set one worker and two beside plain Mesa, which is timed in stepping alone."""
    plain_model = partial(PlainSturgeonModel, in_cells=True, rng=1)
    (one, fish_steps, size_mb), (two, _, _), plain_ns = in_turn(
        *(partial(command, replicates, tables, jobs) for jobs in (1, 2)),
        partial(ns_per_fish_step, plain_model, YEARS, 1),
    )
    plain = plain_ns * fish_steps / 1e9
    print(
        f"{replicates} replicates, {tables} tables: {one:.1f} s on one worker, "
        f"{plain / one:.0f} times plain Mesa; {two:.1f} s on two, {plain / two:.0f} times; "
        f"two workers {one / two:.2f} times one; {size_mb:.1f} MB"
    )


def ceiling(replicates):
    """Time two separate commands at once. Two workers cannot gain more on this machine."""

    def at_once(number):
        with ThreadPoolExecutor(number) as pool:
            return max(pool.map(lambda _: command(replicates, "summary", 1)[0], range(number)))

    alone, together = in_turn(partial(at_once, 1), partial(at_once, 2))
    print(f"Two commands at once do {2 * alone / together:.2f} times the work of one")


if __name__ == "__main__":
    write_bytecode()
    command(1, "summary", 1)  # compiles any kernel that is not cached
    print("Targets with summary tables: 500 times plain Mesa, 1.8 for two workers, under 10 MB")
    compare(REPLICATES[0], "full")
    for replicates in REPLICATES:
        compare(replicates, "summary")
    ceiling(REPLICATES[1])
