"""The command line with a stand-in mapper that maps nothing, and misbehaves at reads with certain names.

python faulty_map.py map READS REF ...
"""

import ctypes
import os
import signal
import sys

import numpy as np

from dtwalign.cli import main
from dtwalign.io.read.reference import read_reference
from dtwalign.records import HIT, Hits
from dtwalign.run import engine


class FaultyMapper:
    def map_batch(self, batch):
        names = {batch.text[at : at + size].tobytes() for at, size in batch.reads[["name", "name_length"]].tolist()}
        if b"crash" in names:
            raise RuntimeError("a fault in a worker")
        if b"greedy" in names:
            raise MemoryError
        if b"hang" in names:  # like a kernel or the compiler: native code that no signal makes return
            signal.pthread_sigmask(signal.SIG_BLOCK, signal.valid_signals())
            os.write(sys.stderr.fileno(), b"hanging\n")
            ctypes.CDLL(None).sleep(600)
        return Hits(np.empty(0, HIT), np.empty(0, np.uint32))


class FaultyEngine(engine.Engine):
    def __init__(self, path, *_):
        self.reference = read_reference(path)

    def mapper(self, preset):
        return FaultyMapper()


if __name__ == "__main__":
    engine.Engine = FaultyEngine
    sys.argv += ["--preset", "noisy"]
    main()
