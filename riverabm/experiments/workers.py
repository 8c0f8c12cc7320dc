"""Spreading batches over cores."""

import os
from collections.abc import Iterator, Sequence

import cloudpickle
import joblib

from riverabm.errors import InputError
from riverabm.experiments.batch import Batch, BatchResult, run_batch
from riverabm.progress import Progress, no_progress


def worker_count(jobs: int | None) -> int:
    """Return how many workers to use: by default, one for each core."""
    if jobs is not None and jobs < 1:
        raise InputError(f"jobs: {jobs} is not allowed. Give 1 or more, or None for all cores.")
    return jobs or int(joblib.cpu_count())


def run_batches(
    batches: Sequence[Batch], jobs: int | None = None, progress: Progress = no_progress
) -> tuple[list[BatchResult], float]:
    """Run batches, and return their results in order, with the wall time spent stepping."""
    total = sum(len(batch.replicates) for batch in batches)
    results: list[BatchResult] = []
    seconds_by_worker: dict[int, float] = {}
    done = 0
    progress(done, total)
    for worker, finished in _each(batches, min(worker_count(jobs), len(batches))):
        results += finished
        seconds = sum(result.seconds for result in finished)
        seconds_by_worker[worker] = seconds_by_worker.get(worker, 0) + seconds
        done += sum(len(result.replicates) for result in finished)
        progress(done, total)
    return results, max(seconds_by_worker.values())


def _each(batches: Sequence[Batch], workers: int) -> Iterator[tuple[int, list[BatchResult]]]:
    if workers == 1:
        return ((0, run_batch(batch)) for batch in batches)
    parallel = joblib.Parallel(workers, return_as="generator", batch_size=1)
    # Pickled here, so that classes from a script, notebook or plugin travel with the work.
    return parallel(joblib.delayed(_run_pickled)(cloudpickle.dumps(batch)) for batch in batches)


def _run_pickled(payload: bytes) -> tuple[int, list[BatchResult]]:
    return os.getpid(), run_batch(cloudpickle.loads(payload))
