"""Reads with alignments that are known by construction, and the plain twins of the kernels that write them."""

import random
from itertools import groupby
from typing import NamedTuple

import numpy as np
from dna import random_letters, reverse_complement

from dtwalign.io.write.alignments import open_alignments
from dtwalign.io.write.output_options import OutputOptions
from dtwalign.records import HIT, KINDS, PADDING, READ, Hits, ReadBatch, Reference


class Hit(NamedTuple):
    kind: str
    contig: str
    start: int
    reverse: bool
    read_start: int
    operations: list  # (length, letter of MID)
    mapq: int = 60
    score: int = 10
    distance: int = 1

    @property
    def read_end(self):
        return self.read_start + sum(length for length, letter in self.operations if letter != "D")

    @property
    def end(self):
        return self.start + sum(length for length, letter in self.operations if letter != "I")


class Read(NamedTuple):
    name: str
    letters: str
    qualities: str | None = None
    tags: tuple = ()
    hits: tuple = ()


def random_case(seed, read_count=6):
    """(contigs, reads): chimeras of edited pieces of the contigs, with junk between, and secondary hits."""
    rng = random.Random(seed)
    alphabet = rng.choice(["ACGT", "ACGT" * 20 + "NRYSWKMBDHV"])
    contigs = {name: random_letters(rng, 2300, alphabet) for name in ("a", "chr|long.name_2")}
    reads = []
    for number in range(read_count):
        letters, hits = random_letters(rng, rng.choice([0, 0, 3, 70]), alphabet), []
        for part in range(rng.choice([0, 1, 1, 2, 3])):
            operations = [(rng.choice([1, 5, 32, 99, 100, 130, 999, 1000]), "M")]
            for _ in range(rng.randrange(4)):
                operations += [(rng.choice([1, 2, 120]), rng.choice("ID")), (rng.choice([1, 9, 10, 64]), "M")]
            kind, contig = "supplementary" if part else "primary", rng.choice(list(contigs))
            numbers = rng.randrange(61), rng.randrange(-50, 10**6), rng.randrange(200)
            hit = Hit(kind, contig, rng.choice([0, 17, 600]), rng.random() < 0.5, len(letters), operations, *numbers)
            piece, at, error_rate = "", hit.start, rng.choice([0, 0.1, 1])
            for length, operation in operations:
                source = random_letters(rng, length) if operation == "I" else contigs[contig][at : at + length]
                if operation != "D":
                    piece += "".join(rng.choice(alphabet) if rng.random() < error_rate else old for old in source)
                at += length * (operation != "I")
            letters += reverse_complement(piece) if hit.reverse else piece
            letters += random_letters(rng, rng.choice([0, 12]))
            hits.append(hit)
            if rng.random() < 0.3:
                hits.append(hit._replace(kind="secondary", start=hit.start + 1, mapq=0))
        qualities = rng.choice([None, random_letters(rng, len(letters), "!#5?IU~")])
        modifications = ["MM:Z:N+n?,0;", "ML:B:C,200", f"MN:i:{len(letters)}"] if letters else []
        tags = rng.choice([[], ["np:i:7"], ["co:Z:" + "long text " * 9 + "MM", *modifications, "rq:f:0.5"]])
        reads.append(Read(f"read/{number}", letters, qualities, tuple(tags), tuple(hits)))
    return contigs, reads


def columns(read, hit, contigs):
    """(operation of =XID, reference letter or None) for each column of an alignment."""
    piece = read.letters[hit.read_start : hit.read_end]
    query = iter(reverse_complement(piece) if hit.reverse else piece)
    target = iter(contigs[hit.contig][hit.start : hit.end])
    found = []
    for length, operation in hit.operations:
        for _ in range(length):
            ours = None if operation == "D" else next(query)
            theirs = None if operation == "I" else next(target)
            same = ours == theirs and ours in "ACGT"
            found.append((operation if operation != "M" else "=" if same else "X", theirs))
    return found


def edits(read, hit, contigs):
    return sum(operation != "=" for operation, _ in columns(read, hit, contigs))


def cigar(read, hit, contigs, eqx, clip=None):
    operations = hit.operations
    if eqx:
        letters = (operation for operation, _ in columns(read, hit, contigs))
        operations = [(len(list(run)), letter) for letter, run in groupby(letters)]
    if clip:
        before, after = (hit.read_start, len(read.letters) - hit.read_end)[:: -1 if hit.reverse else 1]
        operations = [(before, clip), *operations, (after, clip)]
    return "".join(f"{length}{letter}" for length, letter in operations if length)


def md_tag(read, hit, contigs):
    text, matched, previous = "MD:Z:", 0, None
    for operation, letter in columns(read, hit, contigs):
        if operation == "=":
            matched += 1
        elif operation == "D" and previous == "D":
            text += letter
        elif operation != "I":
            text, matched = text + f"{matched}{'^' * (operation == 'D')}{letter}", 0
        previous = operation
    return f"{text}{matched}"


def score_tags(read, hit, contigs):
    return [f"NM:i:{edits(read, hit, contigs)}", f"AS:i:{hit.score}", f"wd:i:{hit.distance}"]


def plain_sam(read, contigs, eqx=False, md=False):
    if not read.hits:
        yield [read.name, 4, "*", 0, 0, "*", "*", 0, 0, read.letters or "*", read.qualities or "*", *read.tags]
    for hit in read.hits:
        hard = hit.kind == "supplementary" and not any(tag.startswith("MM:") for tag in read.tags)
        part = slice(0) if hit.kind == "secondary" else slice(hit.read_start, hit.read_end) if hard else slice(None)
        letters, qualities = read.letters[part], (read.qualities or "")[part]
        if hit.reverse:
            letters, qualities = reverse_complement(letters), qualities[::-1]
        flag = 16 * hit.reverse + {"primary": 0, "secondary": 256, "supplementary": 2048}[hit.kind]
        fields = [read.name, flag, hit.contig, hit.start + 1, hit.mapq, cigar(read, hit, contigs, eqx, "SH"[hard])]
        fields += ["*", 0, 0, letters or "*", qualities or "*", *score_tags(read, hit, contigs)]
        fields += [md_tag(read, hit, contigs)] * md
        others = "".join(
            f"{other.contig},{other.start + 1},{'+-'[other.reverse]},{cigar(read, other, contigs, eqx, 'S')},"
            f"{other.mapq},{edits(read, other, contigs)};"
            for other in read.hits
            if other is not hit and "secondary" not in (hit.kind, other.kind)
        )
        fields += [f"SA:Z:{others}"] * bool(others)
        yield fields + [tag for tag in read.tags if letters or tag[:2] not in ("MM", "ML", "MN")]


def plain_paf(read, contigs, eqx=False, md=False):
    for hit in read.hits:
        operations = [operation for operation, _ in columns(read, hit, contigs)]
        yield [
            *(read.name, len(read.letters), hit.read_start, hit.read_end, "+-"[hit.reverse]),
            *(hit.contig, len(contigs[hit.contig]), hit.start, hit.end, operations.count("="), len(operations)),
            *(hit.mapq, *score_tags(read, hit, contigs), "tp:A:S" if hit.kind == "secondary" else "tp:A:P"),
            f"cg:Z:{cigar(read, hit, contigs, eqx)}",
            *[md_tag(read, hit, contigs)] * md,
        ]


def plain_tsv(read, contigs):
    for hit in read.hits:
        yield [
            *(read.name, len(read.letters), hit.read_start, hit.read_end, "+-"[hit.reverse]),
            *(hit.contig, hit.start, hit.end, hit.distance, edits(read, hit, contigs), hit.mapq, hit.kind),
        ]


def plain_lines(twin, contigs, reads, **flags):
    return ["\t".join(map(str, fields)) for read in reads for fields in twin(read, contigs, **flags)]


def as_reference(contigs):
    return Reference.from_sequences((name, letters.encode()) for name, letters in contigs.items())


def as_arrays(contigs, reads):
    """The ReadBatch and the Hits. The sequence comes first in the text, so that nothing lies before the first one."""
    text, read_rows, hit_rows, cigars = "", [], [], []
    for number, read in enumerate(reads):
        tags = "\t".join(read.tags)
        sequence, name, tags_start, quality = np.cumsum([len(text), len(read.letters), len(read.name), len(tags)])
        quality = -1 if read.qualities is None else quality
        read_rows.append((name, len(read.name), sequence, len(read.letters), quality, tags_start, len(tags)))
        text += read.letters + read.name + tags + (read.qualities or "")
        for hit in read.hits:
            place = hit.read_start, hit.read_end, hit.reverse, list(contigs).index(hit.contig), hit.start, hit.end
            scores = hit.distance, edits(read, hit, contigs), hit.score, hit.mapq
            hit_rows.append((number, *place, *scores, KINDS.index(hit.kind), len(cigars), len(hit.operations), 0, 0))
            cigars += [length << 4 | "MID".index(letter) for length, letter in hit.operations]
    batch = ReadBatch(np.frombuffer(bytearray(text.encode() + bytes(PADDING)), np.uint8), np.array(read_rows, READ))
    return batch, Hits(np.array(hit_rows, HIT), np.array(cigars, np.uint32))


def write_case(path, contigs, reads, read_groups=(), **options):
    """Write the reads, three to a batch, in the format of the path's first extension."""
    chosen = OutputOptions(str(path), **{"format": "".join(path.suffixes[:1])[1:], **options})
    with open_alignments(as_reference(contigs), chosen, read_groups) as writer:
        for first in range(0, len(reads), 3):
            writer.write(writer.format(*as_arrays(contigs, reads[first : first + 3])))
    return path
