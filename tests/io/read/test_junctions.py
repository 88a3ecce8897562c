"""Annotations as their sites ship them."""

import gzip

import pytest

from dtwalign.errors import DataError
from dtwalign.io.read.junctions import read_junctions
from dtwalign.records import Reference

REFERENCE = Reference.from_sequences([("chr1", b"A" * 1000), ("chr2", b"C" * 1000)])
INTRONS = [("chr1", 100, 200, "+"), ("chr1", 300, 400, "+"), ("chr2", 50, 500, "-")]
EXONS = [("chr1", 401, 450, "+", "a"), ("chr2", 501, 600, "-", "b"), ("chr1", 11, 100, "+", "a")]
EXONS += [("chr2", 1, 50, "-", "b"), ("chr1", 201, 300, "+", "a")]


def features(kind, attributes):
    return "".join(f"{c}\tsrc\t{kind}\t{a}\t{b}\t.\t{s}\t.\t{attributes.format(t)}\n" for c, a, b, s, t in EXONS)


GTF = '#!genome-build x\nchr1\tsrc\tgene\t1\t900\t.\t+\t.\tgene_id "g"; transcript_id "";\n'
GTF += features("exon", 'gene_id "g"; havana_transcript_id "h"; transcript_id "{}"; note "a; b";')
FILES = {
    "gtf": GTF,
    "gtf with codons": GTF + 'chr1\tsrc\tCDS\t700\t800\t.\t+\t0\ttranscript_id "a";\n',
    "gff3": "##gff-version 3\n" + features("exon", "ID=e;Parent=transcript:{},twin") + "###\n##FASTA\n>chr1\nACGT\n",
    "gff3 without exons": features("CDS", "Parent={}"),
    "bed12": "track name=genes\nchr1\t10\t450\ta\t0\t+\t10\t450\t0\t3\t90,100,50,\t0,190,390,\n"
    "chr2\t0\t600\tb\t0\t-\t0\t0\t0,0,0\t2\t50,100\t0,500\textra\n",
    "bed6": "".join(f"{c}\t{a}\t{b}\tname\t0\t{s}\r\n" for c, a, b, s in INTRONS * 2),
    "bed with spaces": "\n".join(f"{c} {a} {b} name 0 {s}" for c, a, b, s in INTRONS),
    "star": "".join(f"{c}\t{a + 1}\t{b}\t{1 + (s == '-')}\t1\t0\t9\t0\t30\n" for c, a, b, s in INTRONS),
}


def read(folder, content):
    path = folder / "genes"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    introns = []
    for start, end, plus, minus in read_junctions(str(path), REFERENCE).tolist():
        contig = int(start >= REFERENCE.starts[1])
        origin = REFERENCE.starts[contig]
        introns.append((REFERENCE.names[contig], start - origin, end - origin, "+" * plus + "-" * minus))
    return introns


@pytest.mark.parametrize("name", FILES)
def test_every_format_gives_the_same_introns(name, tmp_path):
    assert read(tmp_path, FILES[name]) == read(tmp_path, gzip.compress(FILES[name].encode())) == INTRONS


def test_an_intron_without_a_strand_may_lie_on_either(tmp_path):
    assert read(tmp_path, "chr1\t100\t200\n") == [("chr1", 100, 200, "+-")]


def test_other_contigs_are_left_out_with_a_warning(tmp_path, caplog):
    assert read(tmp_path, FILES["bed6"] + "chrUn\t1\t90\n") == INTRONS
    assert "not in the reference: 'chrUn'" in caplog.text


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (GTF.replace("chr", ""), r"none of its contigs \('1', '2'\) is in the reference \('chr1', 'chr2'\)"),
        ("chr1\t100\t2000\n", "line 1: it ends at 2,000, but 'chr1' has 1,000 bases"),
        ("#\nchr1\t200\t100\n", "line 2: its start lies after its end"),
        ("chr1\t100\t200\tx\t0\tup\n", "line 1: the strand is 'up'"),
        ("chr1\t0\t600\tb\t0\t-\t0\t0\t0\t3\t50,100\t0,500\n", "3 blocks, but 2 sizes"),
        ("chr1\ts\texon\tone\t9\t.\t+\t.\tParent=a\n", "'one' is not a whole number"),
        ("some words\n", "line 1: neither"),
        ("chr1\ts\texon\t1\t9\t.\t+\t.\tParent=a\n", "no intron"),
        (">chr1\nACGT\n", "this is FASTA, not an annotation"),
        ("", "empty"),
        (gzip.compress(GTF.encode(), mtime=0)[:-12], "truncated"),
    ],
)
def test_a_bad_file_is_refused_in_one_line(content, message, tmp_path):
    with pytest.raises(DataError, match=f"genes: .*{message}"):
        read(tmp_path, content)
