"""Runs kernels as Python, under NUMBA_DISABLE_JIT=1, so that a debugger can step through them and coverage count them.

A kernel's own bytecode runs, on stand-ins that calculate as machine code does: numpy's scalars would overflow at 8
bits, and Python's integers never. Every index is checked. It is thousands of times slower than compiled code.
"""
