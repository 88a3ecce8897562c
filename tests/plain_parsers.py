"""Slow, plain twins of the input kernels. They raise ValueError where the input must be refused."""

import re

from read_files import Read

from dtwalign.io import tag_kinds

STALE, MODIFICATIONS = (tag_kinds.NAMES[kind] for kind in (tag_kinds.STALE, tag_kinds.MODIFICATION))
_FLOAT = r"[-+]?[0-9]*\.?[0-9]+([eE][-+]?[0-9]+)?"
_VALUES = {
    "A": "[!-~]",
    "i": "[-+]?[0-9]+",
    "f": _FLOAT,
    "Z": "[ !-~]*",
    "H": "([0-9A-F][0-9A-F])*",
    "B": f"[cCsSiI](,[-+]?[0-9]+)*|f(,{_FLOAT})*",
}
RANGES = {
    "c": range(-(2**7), 2**7),
    "C": range(2**8),
    "s": range(-(2**15), 2**15),
    "S": range(2**16),
    "i": range(-(2**31), 2**31),
    "I": range(2**32),
}


def _is_tag(field):
    found = re.fullmatch("[A-Za-z][A-Za-z0-9]:([AifZHB]):(.*)", field, re.DOTALL)
    if not found or not re.fullmatch(_VALUES[found[1]], found[2]):
        return False
    if found[1] == "B" and found[2][0] != "f":
        return all(int(item) in RANGES[found[2][0]] for item in found[2].split(",")[1:])
    return found[1] != "i" or -(2**31) <= int(found[2]) < 2**32


def plain_tags(comment, length):
    text = comment.decode("latin-1")
    fields = re.findall("[A-Za-z][A-Za-z0-9]:Z:[^\t]*|[^ \t]+" if "\t" in text else "[^ ]+", text)
    tags = {}
    for field in filter(_is_tag, fields):
        if field[:2] not in STALE and field[:4] not in STALE:
            tags.setdefault(field[:2], field)
    if "MN" in tags and int(re.match("[-+]?[0-9]+|", tags["MN"][5:])[0] or 0) != length:
        tags = {name: tag for name, tag in tags.items() if tag[:4] not in MODIFICATIONS}
    return "\t".join(tags.values()).encode()


def plain_letters(sequence):
    letters = sequence.upper().replace(b"U", b"T")
    amino_acids = len(re.findall(b"[EFILPQ]", letters))
    if not re.fullmatch(b"[A-Z]*", letters) or (amino_acids > 1 and 8 * amino_acids > len(letters)):
        raise ValueError
    return re.sub(b"[^ACGTRYSWKMBDHV]", b"N", letters)


def _lines(data):
    return [line.strip() for line in re.split(b"[\r\n]", data) if line.strip()]


def _first_word(title):
    return b"".join(title[1:].split()[:1])


def _read(title, sequence, quality):
    name = _first_word(title)
    if not re.fullmatch(b"[!-?A-~]{1,254}", name) or not re.fullmatch(b"[!-~]*", quality or b""):
        raise ValueError
    letters = plain_letters(sequence)
    return Read(name, letters, quality, plain_tags(title[1:].lstrip()[len(name) :], len(letters)))


def plain_fastq(data):
    lines, reads = _lines(data), []
    while lines:
        title = lines.pop(0)
        if title.startswith(b";"):
            continue
        sequence = quality = b""
        while lines and not lines[0].startswith((b"+", b"@")):
            line = lines.pop(0)
            sequence += b"" if line.startswith(b";") else line
        if not (title.startswith(b"@") and lines and lines[0].startswith(b"+")):
            raise ValueError
        if _first_word(lines.pop(0)) not in (b"", _first_word(title)) and lines:
            raise ValueError
        while lines and len(quality) < len(sequence):
            quality += lines.pop(0)
        if len(quality) != len(sequence):
            raise ValueError
        reads.append(_read(title, sequence, quality))
    return reads


def fasta_pairs(data):
    pairs = []
    for line in _lines(data):
        if line.startswith(b">"):
            pairs.append([line, b""])
        elif not line.startswith(b";"):
            if not pairs:
                raise ValueError
            pairs[-1][1] += b"".join(line.split())
    return pairs


def plain_fasta(data):
    return [_read(title, sequence, None) for title, sequence in fasta_pairs(data)]


def plain_contigs(data):
    return [(_first_word(title), plain_letters(sequence)) for title, sequence in fasta_pairs(data)]
