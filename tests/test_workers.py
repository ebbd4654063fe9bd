"""Running tasks on threads: the order of results, errors, and the limit on BLAS threads."""

import time

import numpy  # noqa: F401  (loads BLAS)
import pytest
from threadpoolctl import threadpool_info, threadpool_limits

from framebridge.workers import open_workers


def blas_threads():
    return {lib["num_threads"] for lib in threadpool_info() if lib["user_api"] == "blas"}


@pytest.mark.parametrize("jobs", [1, 3])
def test_results_keep_the_order_of_the_tasks_and_errors_come_through(jobs):
    def late(number):
        time.sleep(0.002 * (number % 3))
        return 60 // (20 - number)

    with open_workers(jobs) as workers:
        assert list(workers.map(late, zip(range(20)))) == [60 // n for n in range(20, 0, -1)]
        with pytest.raises(ZeroDivisionError):
            list(workers.map(late, zip(range(30))))


def test_blas_has_one_thread_inside_and_its_own_number_afterwards():
    with threadpool_limits(2):
        before = blas_threads()
        with open_workers(2) as workers:
            assert list(workers.map(blas_threads, [()] * 3)) == [{1}] * 3
            assert blas_threads() == {1}
        assert blas_threads() == before
