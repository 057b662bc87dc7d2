"""Jobs that are done while a long call runs."""

import threading

import pytest

from specc.workers.meanwhile import in_background, spare_time_for


def test_jobs_are_done_in_the_calling_thread_while_the_call_runs_in_another():
    done, seen = threading.Event(), []
    before = threading.active_count()
    with spare_time_for([lambda: 1 / 0, lambda: seen.append(threading.get_ident()), done.set]):
        waited, caller = in_background(lambda: (done.wait(30), threading.get_ident()))
    assert waited and seen == [threading.get_ident()] and caller != threading.get_ident()
    assert threading.active_count() == before


def test_without_jobs_there_is_no_thread():
    with spare_time_for([pytest.fail]):
        pass
    assert in_background(threading.get_ident) == threading.get_ident()


def test_the_error_of_the_call_is_raised():
    with spare_time_for([list]), pytest.raises(ZeroDivisionError):
        in_background(lambda: 1 / 0)


def test_ctrl_c_in_a_job_is_heard():
    begun = threading.Event()

    def interrupted():
        begun.set()
        raise KeyboardInterrupt

    with spare_time_for([interrupted]), pytest.raises(KeyboardInterrupt):
        in_background(lambda: begun.wait(30))
