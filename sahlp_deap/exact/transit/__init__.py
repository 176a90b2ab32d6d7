"""Proofs under a limit on transit times, and of the least longest one."""
