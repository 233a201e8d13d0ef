"""The Linux scheduling policy of the nodes in a real-time flight."""

import os
from contextlib import suppress
from pathlib import Path


def use_batch_scheduling(niceness: int) -> None:
    """Stops this process's threads from preempting others as they wake. It needs no privilege.

    A message wakes a DDS thread in every subscriber, and each would otherwise interrupt the node
    that is still working towards the controls. Elsewhere than on Linux this does nothing.
    """
    for thread in Path("/proc/self/task").glob("*"):
        with suppress(OSError):  # the thread has ended
            number = int(thread.name)
            if os.sched_getscheduler(number) == os.SCHED_OTHER:  # a user's own choice stands
                os.sched_setscheduler(number, os.SCHED_BATCH, os.sched_param(0))
                present = os.getpriority(os.PRIO_PROCESS, number)
                os.setpriority(os.PRIO_PROCESS, number, present + niceness)
