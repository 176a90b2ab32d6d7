"""Measurements that need a process of their own."""

import os
import subprocess
import sys


def peak_megabytes(code: str, **environment: str) -> tuple[int, str]:
    """Run Python code; return its peak memory, and what it printed. Linux only."""
    report = "print(next(line.split()[1] for line in open('/proc/self/status') if line.startswith('VmHWM')))"
    command = [sys.executable, "-c", f"import sahlp_deap as sahlp\n{code}\n{report}"]
    output = subprocess.run(command, env=os.environ | environment, stdout=subprocess.PIPE, text=True, check=True).stdout
    printed, _, kilobytes = output.strip().rpartition("\n")
    return int(kilobytes) // 1024, printed
