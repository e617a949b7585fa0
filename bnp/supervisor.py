"""Watches a stage from the caller's thread: the clock, Ctrl-C and progress reports."""

import math
import queue
import threading
import time
from collections.abc import Callable

from bnp.problem import Progress
from bnp.run import Run
from bnp.stage import Stage
from bnp.team import Team

TICK = 0.05
REPORT_INTERVAL = 1.0
GRACE = 0.6
"""Seconds to wait for a solver that is inside a call that cannot be interrupted. It then ends unobserved."""


class Supervisor:
    """Solvers run on worker threads, because a thread inside compiled code cannot receive Ctrl-C."""

    def __init__(self, run: Run, unit: int, on_progress: Callable[[Progress], None] | None) -> None:
        self.run, self.time_limit = run, run.settings.time_limit
        self.interrupted = False
        self._unit, self._on_progress = unit, on_progress
        self._events: queue.SimpleQueue[Progress | Team] = queue.SimpleQueue()
        """Improvements to report, and the team of each worker that has ended."""

    @property
    def out_of_time(self) -> bool:
        return self.interrupted or not self.run.remaining

    def changed(self, stage: Stage, source: str) -> None:
        """Queue a report of an improvement; any thread may call this."""
        if self._on_progress:
            self._events.put(self._snapshot(stage, source))

    def watch(self, team: Team, content_after: float = math.inf) -> None:
        """Run the team until the stage stops or time is up. After `content_after` seconds, a plan will do."""
        stage, workers = team.stage, []
        try:
            for _ in range(0 if stage.stopped or self.out_of_time else self.run.settings.threads):
                workers.append(threading.Thread(target=self._work, args=(team,), name="bnp-worker"))
                workers[-1].start()
            self._follow(team, len(workers), content_after)
        except KeyboardInterrupt:
            self.interrupted = True
        finally:
            stage.halt()
            deadline = time.monotonic() + GRACE
            for worker in filter(threading.Thread.is_alive, workers):
                worker.join(max(deadline - time.monotonic(), 0))
        if team.error:
            raise team.error
        while not self._events.empty():
            self._report(self._events.get())

    def _follow(self, team: Team, working: int, content_after: float) -> None:
        stage, reported = team.stage, self.run.seconds
        while working and not (stage.stopped or self.out_of_time):
            if stage.plan is not None and self.run.seconds >= content_after:
                return
            try:
                event = self._events.get(timeout=min(TICK, self.run.remaining))
                working -= event is team
                self._report(event)
            except queue.Empty:
                if self.run.seconds - reported >= REPORT_INTERVAL:
                    reported = self.run.seconds
                    self._report(self._snapshot(stage, ""))

    def _work(self, team: Team) -> None:
        try:
            team.work()
        finally:
            self._events.put(team)

    def _report(self, event: Progress | Team) -> None:
        if isinstance(event, Progress) and self._on_progress:
            self._on_progress(event)

    def _snapshot(self, stage: Stage, source: str) -> Progress:
        unit = self._unit if stage.roll_cost else 1
        bound, best = (
            None if math.isinf(value) else int(value) * unit for value in (stage.bound, stage.best)
        )
        return Progress(
            stage.goal, self.run.seconds, self.run.nodes, self.run.columns, self.run.cuts, bound, best, source
        )
