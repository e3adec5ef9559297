"""Runs tasks on Dask distributed. Every task is pure, so one lost with its worker is simply run again."""

import os
import threading
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from hashlib import blake2b
from importlib.metadata import PackageNotFoundError, version
from itertools import islice
from typing import Any, TypeVar

from ra_engine.simulation.execution import Execution, using_cluster

S = TypeVar("S")
T = TypeVar("T")

_PATIENCE_SECONDS = 10
# Results differ between versions of these.
_LIBRARIES = ("ra-dsl", "numpy", "scipy")
_BATCHES_A_THREAD = 8
_LARGEST_BATCH = 16

_on_worker = threading.local()


class ClusterError(Exception):
    """An error for a cluster that cannot be used.

    It says nothing about the spec, so no check may take it for a result.
    """

    def __init__(self, message: str, hint: str) -> None:
        super().__init__(message, hint)
        self.message, self.hint = message, hint


def _versions() -> dict[str, str]:
    try:
        return {name: version(name) for name in _LIBRARIES}
    except PackageNotFoundError as error:
        return {str(error.name): "none"}


def _run_batch(key: str, payload: bytes, items: Sequence[Any]) -> list[Any]:
    import pickle

    # Each thread keeps its own copy of the last task, with the tables and samples that it has built.
    if getattr(_on_worker, "key", None) != key:
        _on_worker.task, _on_worker.execution = pickle.loads(payload), Execution(threads=1)
        _on_worker.key = key
    with _on_worker.execution.active():
        return [_on_worker.task(item) for item in items]


class DaskCluster:
    """The workers of a Dask scheduler."""

    def __init__(self, client: Any, address: str) -> None:
        self._client, self._address = client, address

    def map(self, task: Callable[[S], T], items: Sequence[S]) -> Iterator[T]:
        import cloudpickle

        payload = cloudpickle.dumps(task)
        key = blake2b(payload, digest_size=16).hexdigest()
        with self._watching():
            threads = max(sum(self._client.nthreads().values()), 1)
            size = min(max(len(items) // (threads * _BATCHES_A_THREAD), 1), _LARGEST_BATCH)
            # Sent as a task and not scattered, so that the scheduler can make it again if its worker dies.
            shared = self._client.submit(bytes, payload, key=f"ra-task-{key}")
            futures = (
                self._client.submit(_run_batch, key, shared, items[start : start + size], pure=False)
                for start in range(0, len(items), size)
            )
            pending = deque(islice(futures, 3 * threads))
            while pending:
                results = self._result(pending.popleft())
                pending.extend(islice(futures, 1))
                yield from results

    def _result(self, future: Any) -> Any:
        while True:
            try:
                return future.result(timeout=_PATIENCE_SECONDS)
            except TimeoutError:
                self.await_workers()

    def await_workers(self) -> None:
        try:
            self._client.wait_for_workers(1, timeout=_PATIENCE_SECONDS)
        except TimeoutError:
            message = f"the scheduler at {self._address} has no workers"
            raise ClusterError(message, f"start one with `dask worker {self._address}`") from None

    def check_workers(self) -> None:
        with self._watching():
            self.await_workers()
            wanted = _versions()
            for worker, found in self._client.run(_versions, on_error="return").items():
                if found != wanted:
                    listed = ", ".join(f"{name} {number}" for name, number in wanted.items())
                    message = f"the worker at {worker} could give other results than this machine"
                    raise ClusterError(message, f"install {listed} on every worker")

    @contextmanager
    def _watching(self) -> Iterator[None]:
        from concurrent.futures import CancelledError

        from distributed import KilledWorker
        from distributed.client import ClosedClientError

        try:
            yield
        except KilledWorker:
            message = "one task has ended every worker that it was given to"
            raise ClusterError(message, "give the workers more memory, or use fewer simulations") from None
        except (OSError, CancelledError, ClosedClientError):
            message = f"the connection to the scheduler at {self._address} was lost"
            raise ClusterError(message, "start it again and rerun, or run without a scheduler") from None


@contextmanager
def connected(address: str) -> Iterator[None]:
    """Inside this, chunks, trials and batches of policies run on the scheduler's workers."""
    try:
        import dask
        from distributed.client import Client, ClosedClientError  # noqa: F401 - an older Dask lacks it
    except ImportError:
        message = "a scheduler needs Dask 2025.4 or later"
        raise ClusterError(message, "install ra-dsl with its `dask` extra") from None
    quiet = {"distributed.admin.large-graph-warning-threshold": "1 TB", "distributed.client.heartbeat": "2s"}
    with dask.config.set(quiet):
        try:
            if not address.strip():
                raise ValueError(address)
            client = Client(
                address, timeout=_PATIENCE_SECONDS, set_as_default=False, name=f"ra-{os.getpid()}"
            )
        except (OSError, ValueError, TypeError, RuntimeError):
            hint = "start one with `dask scheduler`, and give its address, as in tcp://127.0.0.1:8786"
            raise ClusterError(f"no scheduler answers at {address}", hint) from None
        try:
            cluster = DaskCluster(client, address)
            cluster.check_workers()
            with using_cluster(cluster):
                yield
        finally:
            client.close(timeout=_PATIENCE_SECONDS)
