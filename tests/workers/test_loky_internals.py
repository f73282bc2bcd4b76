import os
import threading

from joblib.externals.loky import ProcessPoolExecutor

from sleepspin.workers import loky_internals

CHANGED = "joblib's loky has changed; adapt workers/loky_internals.py"


def test_loky_still_has_the_private_parts_that_we_use():
    with ProcessPoolExecutor(1) as executor:
        pid = executor.submit(os.getpid).result()
        assert hasattr(executor, "_processes"), CHANGED
        assert loky_internals.worker_pids(executor) == [pid], CHANGED
        assert loky_internals.QUEUE_FEEDER in [thread.name for thread in threading.enumerate()], CHANGED
