"""Plain twins of the report's kernels. They spell an alignment out as columns, and go by the definitions."""

import re
from collections import Counter
from itertools import groupby

from dtwalign.report.edits import LONG_GAP, LONGEST_CALLED, LONGEST_TRUE

COMPLEMENTS = dict(zip("ACGT", "TGCA", strict=True))


def plain_cigar(text):
    """(length, letter) pairs with M for = and X, or None if the text is not a CIGAR."""
    if not re.fullmatch(r"([0-9]+[MIDNSHP=X])*", text):
        return None
    pairs = [(int(length), "M" if letter in "=X" else letter) for length, letter in re.findall(r"(\d+)(.)", text)]
    return pairs if all(length < 2**28 for length, _ in pairs) else None


def columns_of(cigar, read, reference):
    """[operation, its number, read letter, reference letter] for each column. Introns have none."""
    read, reference, columns = iter(read), iter(reference), []
    for number, (length, operation) in enumerate(plain_cigar(cigar)):
        for _ in range(length):
            letters = next(read) if operation in "MIS" else "-", next(reference) if operation in "MDN" else "-"
            if operation in "MID":
                columns.append([operation, number, *letters])
    return columns


def matching_letter(columns, at):
    if 0 <= at < len(columns) and columns[at][2] == columns[at][3] in COMPLEMENTS:
        return columns[at][2]
    return ""


def plain_edits(cigar, read, reference, reverse):
    """The edits by kind, and the runs by (base, true length, called length). `reference` starts at the alignment."""
    columns = columns_of(cigar, read, reference)
    edits, spoiled = Counter(), set()
    for (operation, _), group in groupby(range(len(columns)), key=lambda at: columns[at][:2]):
        places = list(group)
        if operation == "M":
            spoiled.update(wrong := [at for at in places if not matching_letter(columns, at)])
            edits["substitutions"] += len(wrong)
            continue
        gap = "".join(columns[at][2 if operation == "I" else 3] for at in places)
        before, after = matching_letter(columns, places[0] - 1), matching_letter(columns, places[-1] + 1)
        if not gap.lstrip(before).rstrip(after):
            edits["lengthened" if operation == "I" else "shortened"] += len(gap)
        elif len(gap) < LONG_GAP:
            edits["short_gaps"] += len(gap)
        else:
            edits["long_gaps"] += len(gap)
            spoiled.update(places if operation == "D" else [])

    def inserted(start, end):
        return "".join(column[2] for column in columns[start:end] if column[0] == "I")

    on_reference = [at for at, column in enumerate(columns) if column[0] != "I"]
    groups = [list(group) for _, group in groupby(on_reference, key=lambda at: columns[at][3])]
    runs = Counter()
    for previous, run, following in zip(groups, groups[1:], groups[2:], strict=False):
        base, within = columns[run[0]][3], inserted(run[0], run[-1])
        if base in COMPLEMENTS and len(run) <= LONGEST_TRUE and not within.strip(base) and spoiled.isdisjoint(run):
            left, right = inserted(previous[-1], run[0]), inserted(run[-1], following[0])
            touching = len(left + right) - len(left.rstrip(base) + right.lstrip(base))
            called = sum(columns[at][0] == "M" for at in run) + len(within) + touching
            runs[COMPLEMENTS[base] if reverse else base, len(run), min(called, LONGEST_CALLED)] += 1
    return +edits, runs
