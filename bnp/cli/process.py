"""The `bnp` command as a whole process."""

import gc
import os
import signal
import sys
import threading
from typing import NoReturn

from bnp.cli import main


def run() -> NoReturn:
    # Numba creates many lasting objects, and collecting among them slows both the start and the exit.
    gc.set_threshold(100_000)
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # as schedulers end a job
    status = main()
    gc.freeze()
    if any(thread.name == "bnp-worker" for thread in threading.enumerate()):
        # After Ctrl-C a solver may still be inside an LP, and a normal exit would wait for it.
        sys.stdout.flush()
        sys.stderr.flush()
        os._exit(status)
    sys.exit(status)
