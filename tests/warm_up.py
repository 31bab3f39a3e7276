"""Compile each kernel once, on two cores. Otherwise both test processes compile every one."""

import subprocess
import sys

PRELUDE = "from osbop_torch import *; from osbop_torch.examples import SURVEY; "
SHARES = (
    "solve(SURVEY, 2, time_limit=0.01); solve(SURVEY, 1, time_limit=0.01); find_groups(SURVEY, 2)",
    "solve(SURVEY, 1, top=3, restarts=4); solve(SURVEY, 1, no_ties=True, restarts=4)",
)

if __name__ == "__main__":
    processes = [subprocess.Popen([sys.executable, "-c", PRELUDE + code]) for code in SHARES]
    sys.exit(max(process.wait() for process in processes))
