"""Running on a Dask cluster."""

from collections.abc import Iterator
from contextlib import contextmanager

from ra_dsl.base.diagnostics import Diagnostic, Source, Span, SpecError


@contextmanager
def scheduled(address: str | None) -> Iterator[None]:
    """Work inside this runs on the scheduler at `address`, or on local threads if there is none."""
    if address is None:
        yield
        return
    from ra_engine.simulation.cluster import ClusterError, connected

    try:
        with connected(address):
            yield
    except ClusterError as error:
        raise SpecError(
            [Diagnostic("scheduler", error.message, Span(Source("--scheduler")), error.hint)]
        ) from None
