"""An executor on a Dask cluster."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from concurrent.futures import Executor
from contextlib import contextmanager
from typing import Any

from tp2.errors import InputError

_SECONDS_TO_CONNECT = 10


@contextmanager
def dask_executor(address: str, say: Callable[[str], object]) -> Iterator[Executor]:
    """Connect to the scheduler at `address`. Leaving drops this batch's tasks, and no others."""
    place = f"--scheduler {address}"
    if not address.strip():  # Dask would start a cluster of its own
        raise InputError.at("--scheduler", "needs an address such as tcp://127.0.0.1:8786")
    try:
        import distributed
    except ImportError:
        raise InputError.at(place, "needs Dask: pip install distributed") from None
    connect: Any = distributed.Client
    try:
        client = connect(address, timeout=_SECONDS_TO_CONNECT, set_as_default=False)
    except (OSError, OverflowError, ValueError) as error:
        raise InputError.at(place, f"no Dask scheduler answers there ({error})") from None
    with client:
        if not client.nthreads():
            say("The scheduler has no workers yet; runs will wait for one.")
        yield client.get_executor(pure=False)
