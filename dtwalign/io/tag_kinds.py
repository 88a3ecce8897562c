"""What the tags that come with reads are about, by SAMtags, PacBio's BAM specification and dorado's output.

Programs use the same two letters for different things, so a tag is known by its name and its type. A name that stands
here without a type is meant with any.
"""

import numpy as np

from dtwalign.jit import inline

TAG_HEAD = len("XX:i:")
TAG_NAMES = 1 << 15  # a bound on `tag_name`
OTHER, STALE, MODIFICATION, PER_BASE, GROUP = range(5)

NAMES = {
    STALE: (  # of an earlier alignment
        "AS MD NM SA wd "  # written anew
        "AM:i BQ:Z CC:Z CG:B CP:i H0:i H1:i H2:i HI:i IH:i MC:Z MQ:i NH:i PG:Z PQ:i SM:i TS:A UQ:i "  # SAMtags
        "HP:i PC:i PS:i bh:i "  # phasing; dorado's count of overlaps with a BED file
        "X0:i X1:i XA:Z XS:i XS:A mc:f mg:f mi:f rm:i "  # bwa, spliced aligners, pbmm2
        "cg:Z cm:i cs:Z de:f ds:Z dv:f ms:i nn:i rl:i s1:i s2:i tp:A ts:A zd:i"  # minimap2
    ).split(),
    MODIFICATION: "MM:Z ML:B MN:i Mm:Z Ml:B".split(),
    PER_BASE: "E2:Z OQ:Z U2:Z dq:Z dt:Z fi:B fp:B ip:B iq:Z mq:Z mv:B pw:B ri:B rp:B sa:B sm:B sq:Z st:Z sx:B".split(),
    GROUP: ["RG:Z"],
}

# dorado and PacBio both have an `st:Z`: the first a start time, which holds digits, and the second a letter a base.
_START_TIME = int.from_bytes(b"st", "little")
_LAST_DIGIT = ord("9")
_TYPES = "ABHZfi"
_TYPE_NUMBERS = np.zeros(128, np.uint8)
_TYPE_NUMBERS[list(_TYPES.encode())] = range(len(_TYPES))


def _tables() -> tuple[np.ndarray, np.ndarray]:
    """The kind of each name, and a bit for each type with which the name is of that kind."""
    kinds, types = np.zeros(TAG_NAMES, np.uint8), np.zeros(TAG_NAMES, np.uint8)
    for kind, tags in NAMES.items():
        for tag in tags:
            name = int.from_bytes(tag[:2].encode(), "little")
            kinds[name] = kind
            types[name] |= sum(1 << _TYPES.index(letter) for letter in tag[3:] or _TYPES)
    return kinds, types


_KINDS, _TYPE_BITS = _tables()


@inline
def tag_name(text: np.ndarray, at: int) -> int:
    """The two letters of the valid tag at `at` as one number, the first in the low byte."""
    return int(np.int64(text[at]) | np.int64(text[at + 1]) << 8)


@inline
def tag_kind(text: np.ndarray, at: int) -> int:
    """What the valid tag at `at` is about."""
    name = tag_name(text, at)
    if name == _START_TIME and text[at + TAG_HEAD] <= _LAST_DIGIT:
        return OTHER
    return int(np.int64(_KINDS[name])) if _TYPE_BITS[name] >> _TYPE_NUMBERS[text[at + 3] & 127] & 1 else OTHER
