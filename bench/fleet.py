"""A Dask scheduler and workers on loopback, each a process of ours, and the faults that befall workers."""

import json
import os
import signal
import subprocess
import sys
import tempfile
import time
from contextlib import ExitStack
from pathlib import Path

from distributed import Client


class Fleet(ExitStack):
    def __init__(self, workers: int) -> None:
        super().__init__()
        self.workers: list[subprocess.Popen] = []
        self.frozen: list[subprocess.Popen] = []
        file = Path(self.enter_context(tempfile.TemporaryDirectory())) / "scheduler.json"
        options = [
            "--port=0",
            "--no-dashboard",
            "--dashboard-address=127.0.0.1:0",
            f"--scheduler-file={file}",
        ]
        self.scheduler = self._start("dask_scheduler", *options)
        while not (file.exists() and file.read_text().strip().endswith("}")):
            time.sleep(0.05)
        self.address = json.loads(file.read_text())["address"]
        self.client = self.enter_context(Client(self.address, set_as_default=False))
        self.scale(workers)

    def _start(self, program: str, *options: str) -> subprocess.Popen:
        line = [sys.executable, "-m", f"distributed.cli.{program}", "--host=127.0.0.1", *options]
        process = subprocess.Popen(line, stderr=subprocess.DEVNULL, stdout=subprocess.DEVNULL)
        self.callback(process.wait)
        self.callback(process.kill)
        return process

    def scale(self, count: int) -> None:
        """Workers leave as a queue makes them, without warning."""
        while len(self.workers) > count:
            self.kill()
        options = ["--nthreads=1", "--no-nanny", "--no-dashboard", "--dashboard-address=127.0.0.1:0"]
        self.workers += [
            self._start("dask_worker", self.address, *options) for _ in range(count - len(self.workers))
        ]

    def kill(self) -> None:
        (victim := self.workers.pop(0)).kill()
        victim.wait()

    def replace(self) -> None:
        count = len(self.workers)
        self.scale(0)
        self.scale(count)

    def freeze(self) -> None:
        self.frozen.append(self.workers[0])
        os.kill(self.workers[0].pid, signal.SIGSTOP)

    def thaw(self) -> None:
        while self.frozen:
            self.frozen.pop().send_signal(signal.SIGCONT)
