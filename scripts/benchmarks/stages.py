"""The part that gives the CPU time of each stage, by calling the library one stage at a time."""

import time
from collections import Counter
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.aligners import THREADS, dtwalign_job
from benchmarks.plan import Plan
from benchmarks.processes import fastest
from benchmarks.tables import print_table
from dtwalign.io.index_file import load_index
from dtwalign.io.read.reads import open_reads
from dtwalign.io.write.alignments import open_alignments
from dtwalign.io.write.output_options import OutputOptions
from dtwalign.jit import kernel
from dtwalign.mapping.chain.candidates import find_chains
from dtwalign.mapping.mapper import Mapper, Workspace, choose_preset
from dtwalign.mapping.seed.index import Index, SeedTable
from dtwalign.mapping.settings import TUNINGS, Settings
from dtwalign.mapping.strands import encode_strands
from dtwalign.records import PADDING, ReadBatch
from dtwalign.run import pipeline

STAGES = READING, CHAINING, ALIGNING, FORMATTING, WRITING = (
    "reading and parsing",
    "seeds and chains",
    "alignment and ranking",
    "formatting",
    "writing",
)


@kernel
def chain_reads(batch: ReadBatch, table: SeedTable, starts: np.ndarray, runs_a_seed: int, work: Workspace) -> int:
    """What the mapper does before it aligns. Returns the number of chains."""
    chains = 0
    for read in batch.reads:
        encode_strands(batch.text, read["sequence"], read["length"], work.strands)
        forward = work.strands[0][PADDING : PADDING + read["length"]]
        chains += find_chains(forward, table, starts, runs_a_seed, work.sketch, work.chaining)[0]
    return chains


def stage_times(index: Index, reads: Path, preset: str, output: Path) -> dict[str, float]:
    """Nanoseconds a base, on one thread."""
    spent: Counter[str] = Counter()

    def timed(stage: str, work: Callable[..., Any], *arguments: object) -> Any:
        start = time.process_time_ns()
        result = work(*arguments)
        spent[stage] += time.process_time_ns() - start
        return result

    mapper, bases, longest = Mapper(index, Settings(preset)), 0, 0
    with open_reads([str(reads)]) as source, open_alignments(index.reference, OutputOptions(str(output))) as writer:
        chunks = iter(source)
        while chunk := timed(READING, next, chunks, None):
            batch = timed(READING, chunk.parse)
            hits = timed(ALIGNING, mapper.map_batch, batch)
            timed(WRITING, writer.write, timed(FORMATTING, writer.format, batch, hits))
            bases += int(batch.reads["length"].sum())
            longest = max(longest, int(batch.reads["length"].max(initial=0)))
    arguments = index.table, index.reference.starts, TUNINGS[preset].runs_a_seed, Workspace.allocate(longest)
    with open_reads([str(reads)]) as source:  # a pass of its own: the CPU's caches must not hold a batch's seeds yet
        for chunk in source:
            timed(CHAINING, chain_reads, chunk.parse(), *arguments)
    spent[ALIGNING] -= spent[CHAINING]
    return {stage: spent[stage] / bases for stage in STAGES}


class _TimedSource:
    """Adds up the CPU time of drawing chunks, which the workers do one at a time."""

    def __init__(self, source: pipeline.ReadSource) -> None:
        self._chunks, self.progress, self.seconds = iter(source), source.progress, 0.0

    def __iter__(self) -> Iterator[pipeline.Chunk]:
        while True:
            start = time.thread_time()
            chunk = next(self._chunks, None)
            self.seconds += time.thread_time() - start
            if chunk is None:
                return
            yield chunk


def serial_share(index: Index, reads: Path, preset: str, output: Path) -> float:
    """The share of the pipeline's CPU time that only one thread at a time can spend: reading and writing."""
    with open_reads([str(reads)]) as source, open_alignments(index.reference, OutputOptions(str(output))) as writer:
        reading, writing, total = _TimedSource(source), time.thread_time(), time.process_time()
        pipeline.map_reads(reading, lambda _: Mapper(index, Settings(preset)), [writer], THREADS)
        return (reading.seconds + time.thread_time() - writing) / (time.process_time() - total)


def stages(plan: Plan) -> None:
    def rows() -> Iterator[list[str]]:
        for data in plan.datasets():
            index, output = load_index(str(data.reference), THREADS), plan.scratch / "stages.sam"
            with open_reads([str(data.reads)]) as source:
                preset = choose_preset(index, pipeline.first_batch(source))
            arguments = index, data.reads, preset, output
            rounds = [stage_times(*arguments) for _ in range(1 + plan.repeats)][1:]  # the first may compile
            times = [min(spent[stage] for spent in rounds) for stage in STAGES]
            share = min(serial_share(*arguments) for _ in range(plan.repeats))
            plan.warm_up(data)
            [start] = fastest([dtwalign_job(plan.store.first_read(data), output)], plan.repeats)
            cells = [f"{value:.2f}" for value in (*times, sum(times))]
            yield [data.name, preset, *cells, f"{share:.1%}", f"{start.cpu:.2f}"]

    print("CPU time in ns a base. The serial share is that of reading (without parsing) and writing. It leaves")
    print("out the start: the CPU time of a whole process that indexes the reference and maps one read.\n")
    print_table(["set", "preset", *STAGES, "all", "serial share", "start, s"], rows())
