"""Where jobs run: on this machine, or on a Dask cluster."""

from collections.abc import Callable, Iterator
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from contextlib import contextmanager
from typing import Any, NamedTuple

from bnp.problem import InputError
from experiments.study import isolation

CONNECTION_SECONDS = 10


class Pool(NamedTuple):
    executor: Executor
    window: Callable[[], int]
    """How many jobs to hand out at a time."""
    answer: Callable[[Future[Any]], dict[str, Any]] = Future.result


@contextmanager
def local(jobs: int) -> Iterator[Pool]:
    executor = ThreadPoolExecutor(jobs)
    try:
        yield Pool(executor, lambda: jobs)
    finally:
        executor.shutdown(wait=False, cancel_futures=True)
        isolation.end_workers()


@contextmanager
def cluster(address: str, jobs: int | None) -> Iterator[Pool]:
    """Dask gives the job of a lost worker to another. One that kills worker after worker is a crash."""
    try:
        import distributed
    except ImportError:
        raise InputError("a scheduler needs Dask: pip install 'bnp[dask]'") from None
    try:
        client = distributed.Client(address, timeout=CONNECTION_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot reach the scheduler at {address}: {error}") from None

    def answer(future: Future[Any]) -> dict[str, Any]:
        try:
            return future.result()
        except distributed.KilledWorker:
            return {"outcome": "crash", "detail": "several Dask workers died during this run"}
        except Exception as error:
            raise InputError(f"the cluster failed ({error!r}); the same command resumes the study") from None

    with client:
        yield Pool(
            client.get_executor(pure=False), lambda: jobs or 2 * sum(client.nthreads().values()) + 2, answer
        )
