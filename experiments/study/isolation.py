"""Doing a job in a worker process. Local threads and Dask workers call the same function."""

import contextlib
import json
import os
import signal
import subprocess
import sys
import threading
from typing import Any

_idle: list[subprocess.Popen[str]] = []
_all: set[subprocess.Popen[str]] = set()
_lock = threading.Lock()


def execute(job: dict[str, Any]) -> dict[str, Any]:
    with _lock:
        worker = _idle.pop() if _idle else _start()
    assert worker.stdin and worker.stdout
    try:
        print(json.dumps(job), file=worker.stdin, flush=True)
        answer = json.loads(worker.stdout.readline())
    except (OSError, ValueError):
        _end(worker)
        return {"outcome": "crash", "detail": f"the worker process ended with status {worker.returncode}"}
    with _lock:
        _idle.append(worker)
    return answer


def end_workers() -> None:
    with _lock:
        _idle.clear()
        for worker in list(_all):
            _end(worker)


def _start() -> subprocess.Popen[str]:
    """In a session of its own, so that Ctrl-C does not look like a result."""
    paths = os.pathsep.join(os.path.abspath(path) for path in sys.path)
    environment = {**os.environ, "PYTHONPATH": paths, "OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"}
    command = [sys.executable, "-P", "-m", "experiments.study.worker"]
    pipe = subprocess.PIPE
    worker = subprocess.Popen(
        command, stdin=pipe, stdout=pipe, text=True, env=environment, start_new_session=True
    )
    _all.add(worker)
    return worker


def _end(worker: subprocess.Popen[str]) -> None:
    if worker.returncode is None:
        with contextlib.suppress(ProcessLookupError, PermissionError):
            os.killpg(worker.pid, signal.SIGKILL)
    worker.wait()
    _all.discard(worker)
