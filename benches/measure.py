"""Runs a program and takes its wall time, CPU time and peak memory."""

import os
import subprocess
import threading
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path


@dataclass
class Cost:
    wall_s: float
    cpu_s: float
    memory_mb: float

    def __str__(self) -> str:
        return f"{self.wall_s:6.2f} s wall {self.cpu_s:6.2f} s CPU {self.memory_mb:6.0f} MB"


def peak_memory_mb(pid: int) -> float:
    """From /proc, since the kernel's own count for a child includes its parent's memory at the fork."""
    try:
        return int(Path(f"/proc/{pid}/status").read_text().split("VmHWM:")[1].split()[0]) / 1024
    except (OSError, IndexError):
        return 0.0


def measure(
    command: Sequence[object], meanwhile: Callable[[], None] = lambda: None, terminal: int | None = None
) -> Cost:
    start, memory = time.monotonic(), [0.0]
    output = subprocess.DEVNULL if terminal is None else terminal
    child = subprocess.Popen([str(word) for word in command], stdin=output, stdout=output, stderr=output)

    def watch() -> None:
        while now := peak_memory_mb(child.pid):
            memory[0] = now
            time.sleep(0.01)

    threading.Thread(target=watch, daemon=True).start()
    meanwhile()
    _, status, usage = os.wait4(child.pid, 0)
    if status:
        raise RuntimeError(f"failed: {command}")
    return Cost(time.monotonic() - start, usage.ru_utime + usage.ru_stime, memory[0])


def middle(costs: Sequence[Cost]) -> Cost:
    parts = ("wall_s", "cpu_s", "memory_mb")
    return Cost(*(sorted(getattr(cost, part) for cost in costs)[len(costs) // 2] for part in parts))


def median(times: int, trial: Callable[[], Cost]) -> Cost:
    return middle([trial() for _ in range(times)])


def in_turn(times: int, *trials: Callable[[], Cost]) -> list[Cost]:
    """The median of each trial. They take turns, so that a busy spell of the machine falls on all of them."""
    rounds = [[trial() for trial in trials] for _ in range(times)]
    return [middle(costs) for costs in zip(*rounds)]
