"""`processor_time.py RUNS PROGRAM ...` prints the least processor time of the runs, in seconds.

`time` counts only in hundredths of a second.
"""

import os
import sys


def once(command):
    silence = [(os.POSIX_SPAWN_OPEN, 1, os.devnull, os.O_WRONLY, 0)]
    _, _, usage = os.wait4(os.posix_spawn(command[0], command, os.environ, file_actions=silence), 0)
    return usage.ru_utime + usage.ru_stime


print(min(once(sys.argv[2:]) for _ in range(int(sys.argv[1]))))
