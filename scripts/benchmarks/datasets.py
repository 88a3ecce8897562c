"""Builds the data sets, once, in the user's folder."""

import hashlib
import itertools
import shutil
import sys
import tarfile
from pathlib import Path
from typing import NamedTuple

from isal import igzip

from benchmarks.dna import write_fasta
from benchmarks.genome import generate_genome
from benchmarks.reads import HIFI, NANOPORE, Technology, write_reads
from dtwalign.io.read.reference import read_reference
from dtwalign.io.stream.atomic import atomic_output

_E_COLI = Path("/usr/share/doc/ragout/examples/E.Coli/references/MG1655-K12.fasta.gz")
_PACBIO = Path("/usr/share/doc/wtdbg2-examples/selfSampleData.tar.gz")
_EXAMPLE = Path(__file__).resolve().parents[2] / "data"
_CLR_READ_LENGTH = 8_300  # the mean
REPEAT_RICH_SIZE = 20_000_000
SETS = ("hifi", "ont", "clr", "repeats", "example")


class Dataset(NamedTuple):
    name: str
    reference: Path
    reads: Path
    minimap2: str  # its options
    simulated: bool


EXAMPLE = Dataset("example", _EXAMPLE / "reference.fa.gz", _EXAMPLE / "reads.fq.gz", "-x map-ont", False)


class Store(NamedTuple):
    """A file's name holds its parameters, and it is there only when it is complete."""

    folder: Path
    fraction: float = 1.0  # of the usual number of reads

    def named(self, name: str) -> Dataset:
        """One of SETS."""
        if name == "example":
            return EXAMPLE
        if name == "clr":
            return self._pacbio(100_000_000)
        if name == "repeats":
            return self.simulated(self.generated(REPEAT_RICH_SIZE), NANOPORE, 100_000_000)._replace(name=name)
        return self.simulated(self.copied(e_coli()), HIFI if name == "hifi" else NANOPORE, 300_000_000)

    def generated(self, size: int) -> Path:
        path = self.folder / f"generated-{size}.fa"
        if not path.exists():
            self.require_room(1.02 * size)
            write_fasta(path, generate_genome(size))
        return path

    def copied(self, genome: Path, most_bases: int | None = None) -> Path:
        """A genome, or its beginning, as plain FASTA."""
        identity = repr((genome.resolve(), genome.stat().st_mtime_ns, most_bases))
        path = self.folder / f"{genome.name.split('.')[0]}-{hashlib.sha256(identity.encode()).hexdigest()[:8]}.fa"
        if not path.exists():
            reference = read_reference(str(genome))
            room = (most_bases or len(reference.codes)) - (reference.lengths.cumsum() - reference.lengths)
            kept = [(name, reference.contig(at)[: room[at]]) for at, name in enumerate(reference.names) if room[at] > 0]
            write_fasta(path, kept)
        return path

    def simulated(self, genome: Path, technology: Technology, bases: int) -> Dataset:
        bases = round(bases * self.fraction)
        path = self.folder / f"{genome.stem}-{technology.name}-{bases}.fq"
        if not path.exists():
            self.require_room(6 * bases)  # with two SAM files
            write_reads(path, read_reference(str(genome)), technology, bases)
        return Dataset(technology.name, genome, path, technology.minimap2, True)

    def gzipped(self, data: Dataset) -> Dataset:
        """The same reads as one gzip stream, which cannot be decompressed in parallel."""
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
        with (igzip.open if data.reads.suffix == ".gz" else open)(data.reads, "rb") as file:
            header, letters = next(file), next(file)
            for line in file:  # a record may be wrapped
                if line.startswith(b"+"):
                    break
                letters += line
        letters = b"".join(letters.split())
        path.write_bytes(b"%b%b\n+\n%b\n" % (header, letters, b"5" * len(letters)))
        return data._replace(reads=path)

    def require_room(self, size: float) -> None:
        free = shutil.disk_usage(self.folder).free
        if free < size:
            sys.exit(f"{self.folder} has {free / 1e9:.1f} GB free, and the next step needs {size / 1e9:.1f} GB")

    def _pacbio(self, bases: int) -> Dataset:
        count = max(1, round(bases * self.fraction / _CLR_READ_LENGTH))
        reference, reads = self.folder / "clr.fa", self.folder / f"clr-{count}.fq"
        for path, member, lines in ((reference, "reference.fasta", None), (reads, "pacbio_filtered.fastq", 4 * count)):
            if not path.exists():
                with tarfile.open(_installed(_PACBIO, "wtdbg2-examples")) as archive, atomic_output(str(path)) as file:
                    entry = next(entry for entry in archive if entry.name.endswith(member))
                    file.writelines(itertools.islice(archive.extractfile(entry), lines))
        return Dataset("clr", reference, reads, "-x map-pb", False)


def e_coli() -> Path:
    return _installed(_E_COLI, "ragout-examples")


def _installed(path: Path, package: str) -> Path:
    if not path.exists():
        sys.exit(f"{path} is missing: apt-get install {package}")
    return path
