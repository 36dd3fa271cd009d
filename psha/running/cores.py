"""The cores of this machine, and threads that share one block's measures among them."""

import math
import os
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from pathlib import Path

from threadpoolctl import threadpool_limits

from psha.hazard.audit import Each

# The share of the processor that a Linux container is allowed.
QUOTA = Path("/sys/fs/cgroup/cpu.max")
# Each holds Python's lock for about a third of its time, so more would only wait for it.
MOST_THREADS = 3


def available_cores() -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    with suppress(OSError, ValueError):
        allowed, period = map(int, QUOTA.read_text().split())
        cores = min(cores, math.ceil(allowed / period))
    return cores


@contextmanager
def threads(workers: int | None) -> Iterator[Each]:
    count = min(workers or available_cores(), MOST_THREADS)
    pool = ThreadPoolExecutor(count)
    try:
        with threadpool_limits(1):
            yield pool.map if count > 1 else map
    finally:
        pool.shutdown(wait=False, cancel_futures=True)
