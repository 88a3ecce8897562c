"""`dtwalign report` on small files whose figures are known."""

import base64
import gzip
import json
import random
import re
from html.parser import HTMLParser
from pathlib import Path
from xml.etree import ElementTree

import pysam
import pytest
from click.testing import CliRunner

from dtwalign.cli import cli
from dtwalign.errors import DataError
from dtwalign.io.index_file import load_reference
from dtwalign.io.read.aligned import file
from dtwalign.io.write.hit_tables import TSV_HEADER
from dtwalign.report.page import render_page
from dtwalign.report.statistics import gather_figures

DATA = Path(__file__).parents[2] / "data"
FASTA = ">one\nGAAATTCGGACTACGTTTGC\n>two\nCATGGGGACT\n>unused\nACGTACGTAC\n"
HEADER = "@HD\tVN:1.6\n@SQ\tSN:one\tLN:20\n@SQ\tSN:two\tLN:10\n@SQ\tSN:unused\tLN:10\n"
SAM = HEADER + (
    "split 0 one 1 60 1M2I6M5S * 0 0 GAAAAATTCTGGGA * NM:i:2 wd:i:0\n"
    "split 2048 two 3 7 9H1M1D4M * 0 0 TGGGA * NM:i:1 wd:i:0\n"
    "split 256 one 11 0 9M5S * 0 0 * * NM:i:5 wd:i:4\n"
    "plain 16 one 11 30 10M * 0 0 CTAAGTTTGC * XB:B:c,1,2 XZ:Z:wd:i:9 NM:i:1 wd:i:1\n"
    "lost 4 * 0 0 * * 0 0 ACGTAC *\n"
).replace(" ", "\t")
PAF = (
    "split 14 0 9 + one 20 0 7 7 9 60 NM:i:2 wd:i:0 tp:A:P cg:Z:1M2I6M\n"
    "split 14 9 14 + two 10 2 8 5 6 7 NM:i:1 wd:i:0 tp:A:P cg:Z:1M1D4M\n"
    "split 14 0 9 + one 20 10 19 4 9 0 NM:i:5 wd:i:4 tp:A:S cg:Z:9M\n"
    "plain 10 0 10 - one 20 10 20 9 10 30 NM:i:1 wd:i:1 tp:A:P cg:Z:10M\n"
).replace(" ", "\t")
TSV = TSV_HEADER.decode() + (
    "split 14 0 9 + one 0 7 0 2 60 primary\n"
    "split 14 9 14 + two 2 8 0 1 7 supplementary\n"
    "split 14 0 9 + one 10 19 4 5 0 secondary\n"
    "plain 10 0 10 - one 10 20 1 1 30 primary\n"
).replace(" ", "\t")


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, text in {"ref.fa": FASTA, "in.sam": SAM, "in.paf": PAF, "in.tsv": TSV}.items():
        Path(name).write_text(text)


def run(*arguments):
    return CliRunner().invoke(cli, list(map(str, arguments)), catch_exceptions=False)


def figures_of(path, reference="ref.fa", threads=1):
    figures = gather_figures(path, reference and load_reference(reference), threads)
    return {key: value for key, value in figures.items() if key not in ("file", "format")}


def figures_of_text(text, reference="ref.fa"):
    Path("text").write_text(text)
    return figures_of("text", reference)


class Page(HTMLParser):
    def __init__(self, source):
        super().__init__()
        self.tags, self.addresses, self.text = set(), [], ""
        self.feed(source)
        self.text = " ".join(self.text.split())
        images = [address.partition(",")[2] for address in self.addresses if address.startswith("data:image/svg")]
        self.images = [ElementTree.fromstring(base64.b64decode(image)) for image in images]

    @classmethod
    def of(cls, figures):
        return cls(render_page({"dtwalign": "1", "file": "file", "format": "PAF", **figures}))

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.addresses += [value for name, value in attributes if name in ("src", "href")]

    def handle_data(self, data):
        self.text += data


def test_figures_worked_by_hand():
    figures = figures_of("in.sam")
    assert figures["notes"] == []
    assert figures["records"] == {"primary": 2, "secondary": 1, "supplementary": 1, "unmapped": 1}
    assert list(figures["reads"].values()) == [3, 2, 1, 2 / 3, 30, 24]
    assert list(figures["distances"].values()) == [3, 24, 4, 4 / 24, 1, 1 / 24, 0.75, 0]
    assert list(figures["edits"].values()) == [3, 24, 4, 2, 1, 1, 0, 0, 0.75]
    assert [list(row.values()) for row in figures["per_read"]] == [
        ["plain", 10, 1, 10, 1, 1],
        ["split", 14, 2, 14, 0, 3],
    ]
    assert figures["mapq"] == {"30": 1, "60": 1}
    assert figures["run_lengths"] == {
        "A": {"1": {"1": 1}, "3": {"3": 1, "5": 1}},
        "C": {"1": {"1": 2}},
        "G": {"4": {"3": 1}},
        "T": {"1": {"1": 1}, "2": {"2": 1}},
    }
    assert [row["mean_depth"] for row in figures["contigs"]] == [17 / 20, 6 / 10, 0]
    assert figures["coverage"]["covered_share"] == 23 / 40
    assert (figures["read_lengths"]["median"], figures["read_lengths"]["n50"]) == (10, 10)


@pytest.mark.parametrize("name", ["out.bam", "out.cram", "out.sam.gz"])
def test_format_order_chunks_and_threads_change_nothing(name, monkeypatch):
    expected = figures_of("in.sam")
    pysam.sort("--reference", "ref.fa", "-o", name, "in.sam")
    monkeypatch.setattr(file, "CHUNK_BYTES", 1)
    assert figures_of(name, threads=2) == expected


@pytest.mark.parametrize("text", [SAM, re.sub(r"\twd:i:\d", "", SAM)], ids=["with wd", "without wd"])
def test_an_equals_sign_in_seq_is_the_references_base(text):
    abridged = text.replace("GAAAAATTCTGGGA", "=AA======TGGGA").replace("\tTGGGA", "\t=====")
    abridged = abridged.replace("CTAAGTTTGC", "===A======")
    assert abridged.count("=") == 21
    assert figures_of_text(abridged) == figures_of_text(text)


@pytest.mark.parametrize("name", ["in.paf", "in.tsv"])
def test_tables_give_what_they_hold_and_no_mapped_share(name):
    expected, figures = figures_of("in.sam"), figures_of(name)
    for key in ("distances", "per_read", "mapq", "coverage", "contigs"):
        assert figures[key] == expected[key]
    assert figures["records"] == {**expected["records"], "unmapped": 0}
    assert figures["reads"]["mapped_share"] is figures["run_lengths"] is None
    alone = figures_of(name, None)
    assert [row["length"] for row in alone["contigs"]] == ([20, 10] if name == "in.paf" else [None, None])
    text = Page.of(alone).text
    assert (
        "up to about 75.0% is run length" in text and "mapped share is unknown" in text and "list the contigs" in text
    )


def test_without_a_reference_the_cigars_still_part_substitutions_from_gaps():
    assert list(figures_of("in.sam", None)["edits"].values()) == [3, 24, 4, None, None, 1, 3, 0, None]


def test_another_aligners_file_gets_a_partial_page():
    text = re.sub(r"\twd:i:\d", "", SAM)
    figures = figures_of_text(text, None)
    assert (figures["distances"]["edit_distance"], figures["distances"]["dtw_distance"]) == (4, None)
    page = Page.of(figures).text
    assert "This file cannot tell" in page and "there is no DTW distance" in page
    assert "--reference supplies them" in page and "Give --reference" in figures["notes"][0]
    supplied, expected = figures_of_text(re.sub(r"\tNM:i:\d", "", text)), figures_of("in.sam")
    assert supplied == expected | {"distances": expected["distances"] | {"recomputed": 3}}


def test_identity_and_quality():
    figures = figures_of_text(SAM.replace("TTGC\t*", "TTGC\t+++++?????").replace("GTAC\t*", "GTAC\t555555"))
    assert figures["identity"]["median"] == pytest.approx((7 / 9 + 9 / 10) / 2, abs=1e-5)
    quality = figures["quality"]
    assert quality["bases"] == {"10": 5, "20": 6, "30": 5} and quality["q20_share"] == 11 / 16
    assert quality["median_read"] == (13 + 20) / 2  # the mean of the chances 0.1 and 0.001 is Q13, not Q20
    assert quality["by_length"]["cells"] == [[15, 40, 1], [20, 26, 1]]
    assert "Q16.5median read quality" in Page.of(figures).text


@pytest.mark.parametrize("name", ["spliced.sam", "spliced.bam", "spliced.cram", "spliced.paf"])
def test_introns_are_neither_error_nor_coverage(name):
    Path("spliced.sam").write_text(HEADER + "a\t0\tone\t1\t60\t5M11N1I2M1X\t*\t0\t0\tGAAATTTTA\t*\tNM:i:2\n")
    Path("spliced.paf").write_text("a 9 0 9 + one 20 0 19 7 9 60 NM:i:2 wd:i:1 cg:Z:5M11N1I3M\n".replace(" ", "\t"))
    if name.endswith(("bam", "cram")):
        pysam.sort("--reference", "ref.fa", "-o", name, "spliced.sam")
    figures = figures_of(name)
    assert (figures["notes"], figures["splicing"]) == ([], {"alignments": 1, "introns": 1})
    assert figures["identity"]["median"] == pytest.approx(7 / 9, abs=1e-5)
    assert (figures["distances"]["dtw_distance"], figures["edits"]["total"]) == (1, 2)
    assert figures["coverage"]["profile"]["depth"][:20] == [1] * 5 + [0] * 11 + [1] * 3 + [0]
    assert figures["contigs"][0]["spanned_bases"] == 8


def test_amplicons_on_a_large_genome_are_drawn_at_their_true_depth():
    spans = [(1_000_000, 1_000_400)] * 200 + [(900_000_000, 900_000_300)] * 20 + [(5000, 5400)]
    lines = (f"r{n} 400 0 400 + chr 1000000000 {start} {end} 1 1 60\n" for n, (start, end) in enumerate(spans))
    figures = figures_of_text("".join(lines).replace(" ", "\t"), None)
    regions = [(row["start"], row["end"], row["mean_depth"]) for row in figures["coverage"]["targets"]["regions"]]
    assert regions == [(1_000_000, 1_000_400, 200), (900_000_000, 900_000_300, 20)]
    assert any("chr:900,000,001" in image.itertext() for image in Page.of(figures).images)


@pytest.mark.parametrize(
    ("text", "note"),
    [
        (PAF.replace("\twd:i:1", ""), "1 of 3 alignments lack wd"),
        (TSV.replace("0\t7\t0\t2", "0\t20\t0\t2"), "1 of 3 alignments have introns but no CIGAR"),
        (SAM.replace("CTAAGTTTGC", "*"), "1 of 3 alignments lack SEQ"),
        (SAM.replace("NM:i:2", "NM:i:1"), "NM differs from the edits found in 1 of 3"),
        (SAM.replace("@SQ", "@PG\tID:a\tPN:dtwalign\tCL:dtwalign map --cigar warp\n@SQ", 1), "warping paths"),
        (PAF + PAF, "several primary records"),
    ],
)
def test_notes(text, note):
    (found,) = figures_of_text(text)["notes"]
    assert note in found


@pytest.mark.parametrize(
    ("text", "answer"),
    [
        ("", "holds no alignments"),
        (HEADER, "holds no alignments"),
        (TSV_HEADER.decode(), "holds no alignments"),
        (HEADER + "lost\t4\t*\t0\t0\t*\t*\t0\t0\t*\t*\n", "No read is mapped"),
        (HEADER + "a\t0\tone\t1\t255\t1M\t*\t0\t0\tG\t*\tNM:i:0\twd:i:0\n", "There is no error"),
    ],
)
def test_files_with_little_in_them(text, answer):
    Path("in").write_text(text)
    assert run("report", "in", "--reference", "ref.fa", "-o", "page.html").exit_code == 0
    assert answer in Page(Path("page.html").read_text()).text
    json.loads(Path("page.json").read_text(), parse_constant=pytest.fail)


def test_many_contigs_make_a_small_page():
    header = "".join(f"@SQ\tSN:contig{number}\tLN:30000\n" for number in range(100_000))
    figures = figures_of_text(header + "a\t0\tcontig99999\t1\t60\t3000M\t*\t0\t0\t*\t*\tNM:i:3\twd:i:1\n", None)
    assert len(figures["contigs"]) == 100_000 and figures["coverage"]["mean_depth"] == 1e-6
    text = Page.of(figures).text
    assert "contig99999" in text and len(text) < 10_000


def test_a_cigar_too_long_for_its_bam_field():
    letters = "ACGT" * 20_000
    Path("long.fa").write_text(f">long\n{letters}\n")
    read = "".join(letters[at] + letters[at : at + 2] for at in range(0, len(letters), 2))
    Path("long.sam").write_text(f"@SQ\tSN:long\tLN:80000\na\t0\tlong\t1\t9\t{'1M1I1M' * 40_000}\t*\t0\t0\t{read}\t*\n")
    pysam.sort("-o", "long.bam", "long.sam")
    assert figures_of("long.bam", "long.fa")["edits"]["lengthened"] == 40_000


@pytest.mark.filterwarnings("error")
def test_names_stay_text_and_the_page_loads_nothing():
    contig, read, name = "<b>$\\frac$&染]]>", "</td><script>{{7*7}}\"'\x1b", "<img src=x>&amp;.paf"
    Path(name).write_text(PAF.replace("one", contig).replace("split", read))
    assert run("report", name, "-o", "page.html", "--json", "other.json").exit_code == 0
    source = Path("page.html").read_text()
    page, figures = Page(source), json.loads(Path("other.json").read_text())
    assert all(text in page.text for text in (contig, read.replace("\x1b", "\\x1b"), name))
    assert (figures["contigs"][0]["name"], figures["per_read"][0]["name"], figures["file"]) == (contig, read, name)
    assert contig in page.images[-1].itertext()
    assert "script" not in page.tags and "://" not in source and "url(" not in source
    assert all(address.startswith("data:") for address in page.addresses)
    assert not Path("page.json").exists()


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (FASTA, "this is FASTA, not alignments"),
        (SAM[:-20], "record 5: the line is not a SAM record"),
        (SAM.replace("10M", "10Q"), "record 4 (plain): the CIGAR is not valid"),
        (SAM.replace("10M", "9M"), "record 4 (plain): the CIGAR does not fit"),
        (SAM.replace("11\t30", "12\t30"), "record 4 (plain): the alignment lies outside its contig"),
        (SAM.replace("11\t30", "0\t30"), "record 4 (plain): the alignment lies outside its contig"),
        (SAM.replace("11\t30", "11\t300"), "record 4 (plain): MAPQ"),
        (SAM.replace("wd:i:1", "wd:i:x"), "record 4: expected a whole number, but found 'x'"),
        (SAM.replace("\ttwo", "\tsix"), "record 2 (split): the header has no contig 'six'"),
        (SAM.replace("two", "six"), "record 2 (split): the reference has no contig 'six' of 10 bases"),
        (PAF.replace("two\t10", "two\t11"), "record 2 (split): the reference has no contig 'two' of 11 bases"),
        (PAF + "cut\t14\t0", "record 5: the line is not a PAF record"),
        (TSV[:-3], "record 4: the line is not a row of a hits table"),
        (TSV.replace("\t2\t8", "\t8\t2"), "record 2 (split): the alignment ends before it starts"),
    ],
)
def test_bad_input_is_one_line_and_leaves_the_outputs_alone(text, message):
    Path("bad").write_text(text)
    Path("page.html").write_text("earlier")
    result = run("report", "bad", "--reference", "ref.fa", "-o", "page.html")
    assert result.exit_code == 1 and f"bad: {message}" in result.stderr and result.stderr.count("\n") == 1
    assert Path("page.html").read_text() == "earlier" and not Path("page.json").exists()


def test_another_sequence_of_the_same_name_is_refused():
    Path("other.fa").write_text(f">one\n{'C' * 100}\n")
    with pytest.raises(DataError, match="differs from the reference far more than NM says"):
        figures_of_text(f"a\t0\tone\t1\t60\t100M\t*\t0\t0\t{'A' * 100}\t*\tNM:i:0\n", "other.fa")


@pytest.mark.parametrize("binary", [False, True])
def test_damage_gives_figures_or_a_data_error(binary):
    pysam.sort("--no-PG", "-o", "in.bam", "in.sam")
    data, generator = gzip.decompress(Path("in.bam").read_bytes()) if binary else SAM.encode(), random.Random(1)
    reference, refused = load_reference("ref.fa"), 0
    for _ in range(150):
        damaged = bytearray(data[: generator.choice([len(data), generator.randrange(1, len(data))])])
        damaged[generator.randrange(len(damaged))] = generator.choice(b"\0\1\t9MD\x7f\xff")
        Path("damaged").write_bytes(damaged)
        try:
            json.dumps(gather_figures("damaged", reference, 1), allow_nan=False)
        except DataError:
            refused += 1
    assert 0 < refused < 150


@pytest.mark.parametrize(
    ("options", "status"),
    [
        (["-o", "page.json"], 2),
        (["--json", "-"], 2),
        (["-o", "page.html", "--json", "page_mqc.json"], 2),
        (["-o", "in.sam"], 1),
        (["-o", "page.html", "--json", "ref.fa", "--reference", "ref.fa"], 1),
        (["-o", "page.html", "--json", "missing/page.json"], 1),
    ],
)
def test_clashing_paths_change_no_file(options, status):
    before = {path: path.read_text() for path in Path().iterdir()}
    assert run("report", "in.sam", *options).exit_code == status
    assert {path: path.read_text() for path in Path().iterdir()} == before


def test_real_reads_through_map_with_a_stored_index():
    assert run("index", DATA / "reference.fa.gz", "-o", "ref.dtwi").exit_code == 0
    assert run("map", DATA / "reads.fq.gz", "ref.dtwi", "-o", "real.sam").exit_code == 0
    assert run("report", "real.sam", "--reference", "ref.dtwi", "-o", "page.html").exit_code == 0
    figures, page = json.loads(Path("page.json").read_text()), Page(Path("page.html").read_text())
    with pysam.AlignmentFile("real.sam") as records:
        parts = [record for record in records if not (record.is_secondary or record.is_unmapped)]
    assert figures["notes"] == [] and figures["reads"]["total"] == 236 and len(page.images) == 9
    summary = json.loads(Path("page_mqc.json").read_text())
    assert summary["data"]["real"]["identity_median"] == 100 * figures["identity"]["median"]
    assert summary["data"]["real"].keys() == summary["headers"].keys()
    assert figures["edits"]["total"] == figures["distances"]["edit_distance"] == sum(p.get_tag("NM") for p in parts)
    assert sum(read["dtw_distance"] for read in figures["per_read"]) == sum(part.get_tag("wd") for part in parts)
    assert figures["contigs"][0]["spanned_bases"] == sum(part.reference_length for part in parts)
    assert f"{figures['edits']['run_length_share']:.1%} is run length" in page.text


def test_planted_errors_are_counted_and_dtw_forgives_more():
    generator = random.Random(5)
    genome = "".join(generator.choices("ACGT", k=50_000))
    read = list(genome)
    places = generator.sample(range(100, 49_900, 20), 1000)
    for place in places[:400]:
        read[place] *= 2
    for place in places[400:]:
        read[place] = generator.choice("ACGT".replace(read[place], ""))
    Path("genome.fa").write_text(f">genome\n{genome}\n")
    Path("read.fa").write_text(f">read\n{''.join(read)}\n")
    assert run("map", "read.fa", "genome.fa", "-o", "planted.sam").exit_code == 0
    figures = figures_of("planted.sam", "genome.fa")
    assert [figures["edits"][key] for key in ("lengthened", "substitutions", "total")] == [400, 600, 1000]
    assert 0.44 < figures["distances"]["forgiven_share"] < 0.52  # the 40%, and an eighth of the substitutions


@pytest.mark.parametrize(("edits", "spread_out"), [([8, 9, 10], False), ([0, 1, 90], True)])
def test_an_outlier_does_not_squeeze_the_other_reads_into_a_corner(edits, spread_out):
    lines = [f"r{n} 900 0 900 + c 900 0 900 900 900 60 NM:i:{n} wd:i:{n // 2}\n" for n in edits]
    chart = Page.of(figures_of_text("".join(lines).replace(" ", "\t"), None)).images[0]
    assert ("square-root scale" in "".join(chart.itertext())) == spread_out
