"""The peer of `dtwalign search`, which goes by edit distance: python by_sassy.py PATTERNS TEXT EDITS THREADS.

Prints the names of the sequence and the pattern, and the edits, for each hit on either strand.
"""

import sys

import pysam
import sassy


def records(path: str) -> tuple[list[str], list[bytes]]:
    with pysam.FastxFile(path) as file:
        names, letters = zip(*((record.name, record.sequence.encode()) for record in file), strict=True)
    return list(names), list(letters)


def main(patterns_path: str, text_path: str, edits: str, threads: str) -> None:
    (pattern_names, patterns), (text_names, texts) = records(patterns_path), records(text_path)
    mode = "batch_patterns" if len(texts) > len(patterns) else "single"  # the fastest for short texts, and for long
    for hit in sassy.Searcher("iupac").search_many(patterns, texts, int(edits), int(threads), mode):
        print(text_names[hit.text_idx], pattern_names[hit.pattern_idx], hit.cost, sep="\t")


if __name__ == "__main__":
    main(*sys.argv[1:])
