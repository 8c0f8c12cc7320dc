"""Timing and memory, measured the same way by every benchmark."""

import compileall
import subprocess
import sys
import time
from pathlib import Path

# On Linux, getrusage would count the peak of the process that started this one too.
REPORT_PEAK = """
import re, resource, sys
if sys.platform == "linux":
    print(int(re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1]) / 1e3)
else:
    print(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6)
"""


def write_bytecode():
    """Do as installing does. A checkout may have none, and then every start parses the source."""
    compileall.compile_dir(Path(__file__).parents[1] / "riverabm", quiet=1)


def least_seconds(work, repeats=3, clock=time.process_time):
    """Return the least time of several runs: CPU time, unless another clock is given."""
    times = []
    for _ in range(repeats):
        started = clock()
        work()
        times.append(clock() - started)
    return min(times)


def in_turn(*measures, repeats=3):
    """Return the least of each measure. They take turns, so that slow spells fall on all."""
    rounds = [[take() for take in measures] for _ in range(repeats)]
    return [min(each) for each in zip(*rounds, strict=True)]


def ns_per_fish_step(new_model, steps, repeats=3):
    """Step new models, and return the least CPU time for each fish and step."""
    costs = []
    for _ in range(repeats):
        model = new_model()
        started = time.process_time()
        for _ in range(steps):
            model.step()
        costs.append(1e9 * (time.process_time() - started) / model.fish_steps)
    return min(costs)


def peak_mb(code):
    """Run Python code in a new process, and return the most memory that it held."""
    return float(subprocess.check_output([sys.executable, "-c", code + REPORT_PEAK]).split()[-1])
