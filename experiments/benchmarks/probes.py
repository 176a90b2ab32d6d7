"""Measurements that need a process of their own."""

import subprocess
import sys
import time
from contextlib import suppress

import psutil


def peak_megabytes(code: str) -> tuple[int, str]:
    """Run Python code that prints little; return its peak memory, as seen 200 times a second, and what it printed."""
    command, peak = [sys.executable, "-c", f"import sahlp_deap as sahlp\n{code}"], 0
    with psutil.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        time.sleep(0.05)
        family = [process, *process.children()]  # on Windows, an environment's python starts the real one
        while process.poll() is None:
            with suppress(psutil.Error):
                peak = max(peak, *(one.memory_info().rss for one in family))
            time.sleep(0.005)
        if process.returncode:
            raise subprocess.CalledProcessError(process.returncode, command)
        return peak // 2**20, process.stdout.read().strip()
