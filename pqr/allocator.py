"""Tuning the memory allocator, in the processes that pqr owns: its command and its workers."""


def keep_large_blocks() -> None:
    """glibc hands large blocks back to the system at once, so every large temporary array pays for
    its pages afresh. Freeing one larger block, never touched, raises that threshold."""
    bytes(31 << 20)
