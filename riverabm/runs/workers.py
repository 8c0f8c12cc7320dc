"""Spreading work over cores or a Dask cluster."""

import os
import socket
import threading
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from itertools import islice
from typing import Any, TypeVar

import joblib

from riverabm import __version__
from riverabm.errors import InputError, needing_extra
from riverabm.runs.launching import forget_launch, launching
from riverabm.runs.packing import pack, unpack
from riverabm.runs.starting import wait_for_workers
from riverabm.settings.year_tables import YearsLeftOutWarning

Made = TypeVar("Made")

CONNECT_SECONDS = 20
MOST_TASKS_QUEUED = 500


def worker_count(jobs: int | None) -> int:
    """Return how many workers to use: by default, one for each core."""
    if jobs is not None and jobs < 1:
        raise InputError(f"jobs: {jobs} is not allowed. Give 1 or more, or None for all cores.")
    return jobs or int(joblib.cpu_count())


def share_this_disk() -> bool:
    """Whether `on_cores` stays on this machine, which a caller's ``parallel_config`` may change."""
    return type(joblib.parallel.get_active_backend()[0]).__module__.startswith("joblib._parallel")


def on_cores(tasks: Sequence[Callable[[], Made]], jobs: int | None) -> Iterator[tuple[str, Made]]:
    """Run tasks on this machine. As each finishes, yield its worker's name and what it made."""
    workers = worker_count(jobs)
    if min(workers, len(tasks)) <= 1:
        yield from (("here", task()) for task in tasks)
        return
    wait_for_workers()
    pool = partial(joblib.Parallel, workers, return_as="generator_unordered", batch_size=1)
    try:
        parallel = pool()
    except ValueError:  # the caller has chosen a backend that cannot hand results back one by one
        parallel = pool(backend="loky")
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*(tasks|task) .*(cancelled|not used)", UserWarning)
        with launching():
            finishing = parallel(joblib.delayed(_run_packed)(*_packed(task)) for task in tasks)
        yield from finishing


def in_order(tasks: Sequence[Callable[[], Made]], jobs: int | None) -> list[Made]:
    """Run tasks on this machine, and return what each made."""
    numbered = [partial(_numbered, number, task) for number, task in enumerate(tasks)]
    made = dict(pair for _, pair in on_cores(numbered, jobs))
    return [made[number] for number in range(len(tasks))]


def _numbered(number: int, task: Callable[[], Made]) -> tuple[int, Made]:
    return number, task()


@contextmanager
def cluster(address: str) -> Iterator[Any]:
    """Connect to a Dask scheduler."""
    with needing_extra("cluster"):
        import distributed
    try:
        client = distributed.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"{address}: no Dask scheduler answers there ({error}). "
            "Give the address that it printed when it started, such as tcp://127.0.0.1:8786."
        ) from None
    with client:
        yield client


def on_cluster(tasks: Sequence[Callable[[], Made]], client: Any) -> Iterator[tuple[str, Made]]:
    """Do the same on a cluster. Dask reruns a lost worker's."""
    from distributed import as_completed

    futures = (client.submit(_run_packed, *_packed(task), pure=False) for task in tasks)
    first = list(islice(futures, MOST_TASKS_QUEUED))
    queue = as_completed(first, loop=client.loop)
    del first  # or the cluster would hold their results to the end
    for future in queue:
        yield future.result()
        queue.update(list(islice(futures, 1)))


def _packed(task: Callable) -> tuple[str, bytes]:
    return __version__, pack(task)


def _run_packed(version: str, task: bytes) -> tuple[str, Any]:
    if version != __version__:
        raise InputError(
            f"A worker on {socket.gethostname()} has riverabm {__version__}, not {version}. "
            "Install the same version everywhere."
        )
    forget_launch()
    name = f"{socket.gethostname()} {os.getpid()} {threading.get_ident()}"
    with warnings.catch_warnings():
        # The sender has read the same tables, and has warned of them or chosen not to.
        warnings.simplefilter("ignore", YearsLeftOutWarning)
        return name, unpack(task)()
