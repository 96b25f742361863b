import subprocess
import sys
import threading

import pytest

from ionoweb.common.forking import beside, usable_cores

PROGRAM = """
import os
from ionoweb.common.forking import beside
print(beside(os.getpid, lambda: print("meanwhile")) != os.getpid())
try:
    beside(lambda: int("x"), lambda: None)
except ValueError:
    print("raised")
"""


@pytest.mark.skipif(sys.platform != "linux" or usable_cores() < 2, reason="needs Linux and two cores")
def test_the_work_is_done_in_another_process_and_its_error_comes_back():
    assert subprocess.check_output([sys.executable, "-c", PROGRAM], text=True).split() == [
        "meanwhile",
        "True",
        "raised",
    ]


def test_a_program_with_threads_is_never_forked():
    done = []
    thread = threading.Thread(target=beside, args=(lambda: done.append("work"), lambda: done.append("meanwhile")))
    thread.start()
    thread.join()
    assert done == ["work"]
