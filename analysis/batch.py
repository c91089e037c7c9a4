"""One function over many items, in order, on all cores once that pays."""

import time
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import BrokenExecutor, Executor, Future
from typing import TypeVar

Item = TypeVar("Item")
Result = TypeVar("Result")

_TRIAL_SECONDS = 0.3  # of CPU time, which a busy PC does not stretch
_WORTH_WORKERS = 2.5  # seconds of work left: each worker takes about one to import SciPy
_CHUNK_SECONDS = 0.25
_MOST_CHUNKS = 500  # for an executor that the user gives, whose speed is unknown
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


def each(
    function: Callable[[Item], Result], items: Sequence[Item], executor: Executor | None = None
) -> Generator[Result, None, None]:
    """Yields the results in the order of the items."""
    if executor is not None:
        yield from _in_chunks(function, items, executor, 1 + len(items) // _MOST_CHUNKS)
        return
    spent = 0.0
    for done, item in enumerate(items, 1):
        started = time.thread_time()
        result = function(item)
        # The first item pays for imports, and says little of the rest.
        spent += (time.thread_time() - started) * (done > 1)
        yield result
        pace, left = spent / max(done - 1, 1), len(items) - done
        timed = done > 1 and spent > _TRIAL_SECONDS
        if timed and left > 1 and pace * left > _WORTH_WORKERS and _cores() > 1:
            yield from _on_all_cores(
                function, items[done:], 1 + int(_CHUNK_SECONDS / max(pace, 1e-4))
            )
            return


def _cores() -> int:
    import loky

    return loky.cpu_count()


def _on_all_cores(
    function: Callable[[Item], Result], items: Sequence[Item], size: int
) -> Iterator[Result]:
    # Unlike the standard library's, loky's workers do not run the user's script again.
    import loky

    done, pool = 0, None
    try:
        workers = min(_cores(), -(-len(items) // size))
        pool = loky.ProcessPoolExecutor(workers, env=_ONE_THREAD)
        for result in _in_chunks(function, items, pool, size):
            done += 1
            yield result
    except (BrokenExecutor, OSError, AssertionError):
        # A worker died, or none may be started here, as inside a daemon process.
        yield from map(function, items[done:])
    finally:
        if pool is not None:
            pool.shutdown(kill_workers=done < len(items))


def _in_chunks(
    function: Callable[[Item], Result], items: Sequence[Item], executor: Executor, size: int
) -> Iterator[Result]:
    futures: list[Future[list[Result]]] = []
    try:
        for start in range(0, len(items), size):
            futures.append(executor.submit(_apply, function, items[start : start + size]))
        for future in futures:
            yield from future.result()
    finally:
        for future in futures:
            future.cancel()


def _apply(function: Callable[[Item], Result], items: Sequence[Item]) -> list[Result]:
    return [function(item) for item in items]
