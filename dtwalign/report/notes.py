"""What a reader must know to trust the figures of a file."""

from typing import NamedTuple

from dtwalign.io.read.aligned.file import AlignmentFile
from dtwalign.report.reads import MOST_READS, ReadDistances


class Doubts(NamedTuple):
    """Counts of primary and supplementary alignments."""

    placed: int
    measured: int  # with a DTW distance and an edit distance
    compared: int  # with the reference
    disagreeing: int  # with it about NM
    unmarked_introns: int  # with no CIGAR, and a span too long for their read


def notes_on(file: AlignmentFile, reads: ReadDistances, doubts: Doubts) -> list[str]:
    """A sentence or two for each thing that limits the figures."""
    placed, measured, compared, disagreeing, unmarked_introns = doubts
    if not file.lists_unmapped:
        remedy = "--reference supplies the distances for SAM, BAM or CRAM, which hold the reads' bases."
    elif file.has_reference:
        remedy = "The reference cannot supply the distances for records without SEQ."
    else:
        remedy = "Give --reference, which supplies the distances."
    notes = {
        f"No alignment has both wd and NM, so there is no DTW distance. {remedy}": placed and not measured,
        f"{placed - measured:,} of {placed:,} alignments lack wd or NM, so the distances leave them out. {remedy}": (
            0 < measured < placed
        ),
        f"{placed - compared:,} of {placed:,} alignments lack SEQ, so their edits are not counted.": (
            0 < compared < placed
        ),
        f"NM differs from the edits found in {disagreeing:,} of {compared:,} alignments. "
        "Is this exactly the reference that the reads were mapped to?": disagreeing,
        f"{unmarked_introns:,} of {placed:,} alignments have introns but no CIGAR to place them, so coverage counts "
        "their introns as covered. Report on the BAM instead.": unmarked_introns,
        "The CIGARs are warping paths (--cigar warp), which write some substitutions and long gaps as changes "
        "of run length. The share of run length is too high; map without that option to measure it.": file.warped,
        "Some reads have several primary records, and count once for each. "
        "They may be mates, names may be repeated, or the lines of a PAF file may have been sorted.": reads.repeated,
        f"Single reads are shown for a sample of {MOST_READS:,}. All other figures cover every read.": (
            not reads.complete
        ),
        "The file does not list the contigs, so coverage knows only those with an alignment. "
        "Give --reference for the rest.": placed and not file.lists_contigs,
    }
    return [note for note, applies in notes.items() if applies]
