"""Gives the system back the memory of a stage that is over."""

import ctypes


def release_freed_memory() -> None:
    """glibc keeps what a thread has freed for that thread, and no other library needs telling."""
    if trim := getattr(ctypes.CDLL(None), "malloc_trim", None):
        trim(0)
