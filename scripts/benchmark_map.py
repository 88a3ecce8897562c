#!/usr/bin/env python3
"""Measures `dtwalign map` beside minimap2, and prints Markdown tables.

    python scripts/benchmark_map.py FOLDER [PART ...]

The data sets are built in FOLDER (about 3 GB) and kept for the next run. It needs Debian's minimap2, samtools, time,
ragout-examples and wtdbg2-examples.

parts:
  speed        time, memory and accuracy on each set (the default)
  threads      one thread against two
  compressed   gzip in and BAM out
  startup      --help, the example, and the first run's compilation
  targets      code compiled for AVX2 and for a generic CPU
  stages       the CPU time of each stage, and the serial share
  calibration  wrong reads by MAPQ
  scale        stored indexes of generated genomes; 3,100 Mb needs 30 GB of disk and 16 GB of memory

sets:
  hifi, ont    300 Mb of simulated HiFi and Nanopore reads of E. coli K-12
  clr          100 Mb of real PacBio CLR reads of E. coli
  repeats      100 Mb of simulated Nanopore reads of a generated, repeat-rich genome of 20 Mb
  example      the real Nanopore reads in data/
"""

import argparse
import sys
import tempfile
from pathlib import Path

from benchmarks import speed
from benchmarks.aligners import versions
from benchmarks.calibration import calibration
from benchmarks.datasets import SETS, Store
from benchmarks.plan import Plan
from benchmarks.processes import require
from benchmarks.scale import scale
from benchmarks.stages import stages
from benchmarks.startup import startup

from dtwalign.errors import DataError

PARTS = {
    "speed": speed.beside_minimap2,
    "threads": speed.threads,
    "compressed": speed.compressed,
    "startup": startup,
    "targets": speed.cpu_targets,
    "stages": stages,
    "calibration": calibration,
    "scale": scale,
}


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path, metavar="FOLDER")
    parser.add_argument("parts", nargs="*", default=["speed"], metavar="PART")
    parser.add_argument("--sets", nargs="+", choices=SETS, default=list(SETS), metavar="SET", help="default: all")
    parser.add_argument("--repeats", type=int, default=3, help="runs, of which the fastest counts (default: 3)")
    parser.add_argument("--fraction", type=float, default=1.0, help="use this much of each set's reads (default: 1)")
    parser.add_argument("--genome", type=Path, metavar="FASTA", help="for calibration (default: the repeat-rich one)")
    parser.add_argument(
        "--sizes", nargs="+", type=int, default=[5, 50, 500, 3100], metavar="MB", help="default: 5 50 500 3100"
    )
    arguments = parser.parse_args()
    if unknown := [part for part in arguments.parts if part not in PARTS]:
        parser.error(f"there is no part {unknown[0]!r}; choose from {', '.join(PARTS)}")
    if min(arguments.repeats, arguments.fraction, *arguments.sizes) <= 0:
        parser.error("--repeats, --fraction and --sizes must be above 0")
    return arguments


def main() -> None:
    arguments = parse_arguments()
    require(minimap2="minimap2", samtools="samtools", time="time")
    arguments.folder.mkdir(parents=True, exist_ok=True)
    print(f"{versions()}; the fastest of {arguments.repeats} runs.\n")
    with tempfile.TemporaryDirectory(dir=arguments.folder) as scratch:
        store, sizes = Store(arguments.folder, arguments.fraction), [size * 10**6 for size in arguments.sizes]
        plan = Plan(store, Path(scratch), arguments.sets, arguments.repeats, sizes, arguments.genome)
        for part in arguments.parts:
            print(f"## {part}\n")
            PARTS[part](plan)


if __name__ == "__main__":
    try:
        main()
    except (DataError, OSError) as error:
        sys.exit(str(error))
