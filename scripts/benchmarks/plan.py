"""What the user asked the parts to do."""

from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from benchmarks.aligners import dtwalign_job
from benchmarks.datasets import Dataset, Store
from benchmarks.processes import run


class Plan(NamedTuple):
    store: Store
    scratch: Path  # for outputs, and removed at the end
    sets: list[str]
    repeats: int
    sizes: list[int]  # of generated genomes
    genome: Path | None  # for the calibration

    def datasets(self) -> Iterator[Dataset]:
        return map(self.store.named, self.sets)

    def warm_up(self, data: Dataset, suffix: str = "sam", environment: str = "") -> None:
        """Compile what mapping these reads needs, so that no timed run does."""
        job = dtwalign_job(self.store.first_read(data), self.scratch / f"warm.{suffix}")
        run(f"{environment} {job.command}")
