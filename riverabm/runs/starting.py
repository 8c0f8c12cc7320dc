"""A quick start for the ``riverabm`` command, while it runs no code of the user's.

Such code would notice. Workers that are copies of one process run the main script again, draw the
same numbers from NumPy's global generator, and miss a plugin's settings for Matplotlib. And with
garbage left uncollected, a file that was not closed loses its end.
"""

import atexit
import gc
import os
import signal
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from importlib import import_module

from riverabm.runs.launching import launching

# Each worker has one core, so these libraries should not start threads in it.
_THREAD_LIMITS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")
_is_the_command = False
_preloaded = ""
_workers_ready = 0


def own_the_process(preloaded: str) -> None:
    """Allow the rest of this module to act, given the module that imports what workers need."""
    global _is_the_command, _preloaded
    _is_the_command, _preloaded = True, preloaded
    atexit.register(gc.freeze)  # or Python would search all its libraries for garbage as it ends


@contextmanager
def importing() -> Iterator[None]:
    """Spare the block's imports from garbage collection, which would take a third of their time."""
    if not (_is_the_command and gc.isenabled()):
        yield
        return
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        gc.enable()


def prepare_workers(jobs: int | None) -> None:
    """Have one process import the libraries while this one does, and make workers its copies."""
    global _workers_ready
    if not _is_the_command or sys.platform != "linux":
        return
    from multiprocessing import forkserver

    from joblib.externals.loky.backend import context

    if context.get_start_method() or (workers := jobs or context.cpu_count()) < 2:
        return
    try:
        forkserver.set_forkserver_preload([_preloaded])
        with launching(**dict.fromkeys(_THREAD_LIMITS, "1")):
            forkserver.ensure_running()
    except OSError:  # it has nowhere for its socket: workers start afresh instead
        return
    context.set_start_method("forkserver")
    _workers_ready = workers
    # After an early error it may be importing still, and would keep the caller's pipes open.
    atexit.register(dismiss_workers)


def workers_ready() -> int:
    """Return how many workers `prepare_workers` has provided for, if any."""
    return _workers_ready


def wait_for_workers() -> None:
    """Let the workers' imports end, which began later. Meanwhile import what the report needs.

    A pool would wait for them too, but idly, and deaf to Ctrl-C.
    """
    if not _workers_ready or _preloaded in sys.modules:
        return
    from multiprocessing import get_context

    gc.collect()  # or `importing` would keep any trial models for good
    import_module(_preloaded)
    get_context("forkserver").Process().start()  # does nothing, but cannot start until they end


def dismiss_workers() -> None:
    """Undo `prepare_workers`, for work that needs none of what it imports."""
    global _workers_ready
    if not _workers_ready:
        return
    from multiprocessing import forkserver

    from joblib.externals.loky.backend import context

    _workers_ready = 0
    context.set_start_method(None, force=True)
    with suppress(OSError):
        if process_id := getattr(forkserver._forkserver, "_forkserver_pid", None):  # type: ignore[attr-defined]
            os.kill(process_id, signal.SIGKILL)
