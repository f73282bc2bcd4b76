#!/usr/bin/env python3
"""Start a Dask cluster through SLURM, and run detect on it. Needs sleepspin[cluster] and dask-jobqueue.

scripts/dask_on_slurm.py /data/nights --out /data/results --hypnogram "{stem}-hyp.txt"
"""

import subprocess
import sys

from dask_jobqueue import SLURMCluster

if __name__ == "__main__":
    # Much of the work holds Python's lock, so each core needs a process of its own.
    with SLURMCluster(cores=4, processes=4, memory="4GB", walltime="02:00:00") as cluster:
        cluster.scale(jobs=10)
        command = [sys.executable, "-m", "sleepspin", "detect", *sys.argv[1:], "--scheduler", cluster.scheduler_address]
        sys.exit(subprocess.call(command))
