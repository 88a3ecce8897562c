"""Builds the data sets, once, in the user's folder."""

import hashlib
import itertools
import shutil
import tarfile
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import pysam
from isal import igzip

from benchmarks import packages
from benchmarks.dna import write_fasta
from benchmarks.genome import generate_genome
from benchmarks.processes import Failure
from benchmarks.reads import HIFI, NANOPORE, NOISY, SHORT, Technology, write_reads
from dtwalign.io.read.reference import read_reference
from dtwalign.io.stream.atomic import atomic_output

_EXAMPLE = Path(__file__).resolve().parents[2] / "data"
_CLR_BASES, _CLR_READ_LENGTH = 40_000_000, 8_300  # the second is the mean
_GENOMES = {
    "E. coli": [packages.E_COLI],
    "human": [packages.CHROMOSOME_20, packages.CHROMOSOME_X],
    "P. falciparum": [packages.PLASMODIUM],
    "H. pylori": [packages.PYLORI],
    "another H. pylori": [packages.OTHER_PYLORI],
}

# What is known of where a set's reads belong.
BY_NAME, UNKNOWN, NOWHERE = "by name", "unknown", "nowhere"


class Recipe(NamedTuple):
    """Simulated reads of one genome, to be mapped to it or to another. Sizes give minimap2 some 10 to 15 s each."""

    genome: str
    technology: Technology
    megabases: int
    reference: str | None = None
    truth: str = BY_NAME


_RECIPES = {
    "hifi": Recipe("E. coli", HIFI, 120),
    "ont": Recipe("E. coli", NANOPORE, 120),
    "human-hifi": Recipe("human", HIFI, 80),
    "human-ont": Recipe("human", NANOPORE, 80),
    "human-noisy": Recipe("human", NOISY, 40),
    "human-short": Recipe("human", SHORT, 30),
    "malaria": Recipe("P. falciparum", NANOPORE, 40),
    "strain": Recipe("another H. pylori", NANOPORE, 40, "H. pylori", UNKNOWN),
    "foreign": Recipe("E. coli", NANOPORE, 50, "human", NOWHERE),
    "foreign-malaria": Recipe("P. falciparum", NANOPORE, 15, "human", NOWHERE),
}
SETS = (*_RECIPES, "clr", "example")


class Dataset(NamedTuple):
    name: str
    reference: Path
    reads: Path
    minimap2: str  # its options
    truth: str = UNKNOWN


EXAMPLE = Dataset("example", _EXAMPLE / "reference.fa.gz", _EXAMPLE / "reads.fq.gz", "-x map-ont")


class Store(NamedTuple):
    """A file's name holds its parameters, and it is there only when it is complete."""

    folder: Path
    fraction: float = 1.0  # of the usual number of reads
    human: Path | None = None  # in place of the packages' chromosomes

    def named(self, name: str) -> Dataset:
        """One of SETS."""
        if name == "example":
            return EXAMPLE
        if name == "clr":
            return self._pacbio()
        recipe = _RECIPES[name]
        data = self.simulated(self.genome(recipe.genome), recipe.technology, recipe.megabases * 10**6)
        return data._replace(name=name, reference=self.genome(recipe.reference or recipe.genome), truth=recipe.truth)

    def public(self, source: packages.Source) -> Path:
        return packages.find(source, self.folder / "packages")

    def genome(self, name: str, most_bases: int | None = None) -> Path:
        """One of the real genomes, or its beginning, as plain FASTA."""
        files = [self.human] if name == "human" and self.human else list(map(self.public, _GENOMES[name]))
        return self._joined(name.replace(". ", "-").replace(" ", "-"), files, most_bases)

    def generated(self, size: int) -> Path:
        path = self.folder / f"generated-{size}.fa"
        if not path.exists():
            self.require_room(1.02 * size)
            write_fasta(path, generate_genome(size))
        return path

    def scaled(self, amount: int) -> int:
        return max(1, round(amount * self.fraction))

    def simulated(self, genome: Path, technology: Technology, bases: int) -> Dataset:
        path = self.folder / f"{genome.stem}-{technology.name}-{self.scaled(bases)}.fq"
        if not path.exists():
            self.require_room(6 * self.scaled(bases))  # with two SAM files
            write_reads(path, read_reference(str(genome)), technology, self.scaled(bases))
        return Dataset(technology.name, genome, path, technology.minimap2, BY_NAME)

    def gzipped(self, data: Dataset) -> Dataset:
        """The same reads as one gzip stream."""
        if data.reads.suffix == ".gz":
            return data
        path = self.folder / f"{data.reads.name}.gz"
        if not path.exists():
            with data.reads.open("rb") as plain, atomic_output(str(path)) as file, igzip.open(file, "wb") as packed:
                shutil.copyfileobj(plain, packed)
        return data._replace(reads=path)

    def first_read(self, data: Dataset) -> Dataset:
        """A set whose cost is that of starting."""
        path = self.folder / "first-read.fq"
        with pysam.FastxFile(str(data.reads)) as file:
            path.write_text(f"{next(file)}\n")
        return data._replace(reads=path)

    def require_room(self, size: float) -> None:
        free = shutil.disk_usage(self.folder).free
        if free < size:
            raise Failure(f"{self.folder} has {free / 1e9:.1f} GB free, and the next step needs {size / 1e9:.1f} GB")

    def _joined(self, name: str, files: Sequence[Path], most_bases: int | None) -> Path:
        identity = repr([most_bases, *((file.name, file.stat().st_size) for file in files)])
        path = self.folder / f"{name}-{hashlib.sha256(identity.encode()).hexdigest()[:8]}.fa"
        if not path.exists():
            contigs, room = [], most_bases
            for reference in (read_reference(str(file)) for file in files):
                for number, contig in enumerate(reference.names):
                    if len(codes := reference.contig(number)[:room]):
                        contigs.append((contig, codes))
                        room = room and room - len(codes)
            write_fasta(path, contigs)
        return path

    def _pacbio(self) -> Dataset:
        count = self.scaled(_CLR_BASES // _CLR_READ_LENGTH)
        reference, reads = self.folder / "clr.fa", self.folder / f"clr-{count}.fq"
        for path, member, lines in ((reference, "reference.fasta", None), (reads, "pacbio_filtered.fastq", 4 * count)):
            if not path.exists():
                with tarfile.open(self.public(packages.PACBIO)) as archive, atomic_output(str(path)) as file:
                    entry = next(entry for entry in archive if entry.name.endswith(member))
                    file.writelines(itertools.islice(archive.extractfile(entry), lines))
        return Dataset("clr", reference, reads, "-x map-pb")
