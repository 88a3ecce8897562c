"""Says what each piece of a read is to be reported as, and how sure that is."""

from typing import Any

from dtwalign.jit import inline, kernel
from dtwalign.mapping.align.differences import tally as tally_differences
from dtwalign.mapping.bits import BIT, log2
from dtwalign.mapping.choose.evidence import PLENTY, room_beyond, weigh
from dtwalign.mapping.choose.explain import best_explanation
from dtwalign.mapping.choose.fit import MISFIT_PERCENT, is_misfit
from dtwalign.mapping.choose.place import continues
from dtwalign.mapping.choose.pool import UNREPORTED, Pool, fit_between, is_same_place, items_of, length_of, overlap
from dtwalign.mapping.genome import Genome
from dtwalign.mapping.null import Read
from dtwalign.mapping.settings import Options
from dtwalign.records import PRIMARY, SECONDARY, SUPPLEMENTARY

BEST_MAPQ = 60
# A bit would be 3 of MAPQ if the model were true. It knows nothing of a sample's variants, so a bit gives 2, and the
# first few give none.
_MAPQ_A_BIT, _DOUBT = 2, 3 * BIT
_NEARLY = 2 * BIT  # a rival this close to the best one adds to the doubt
_FAR_BEHIND = 300 * BIT  # a rival that is worse by this much raises none
_PART = 128  # bases in which two places are compared at a time
_NOISY_PERCENT = 5  # of events; the model describes a read with more less well, and its leads count three fifths
_NOISY_MATCH = 29 * BIT // 16  # the same goes for one whose matches earn less than this, for all its slips
_MISFIT_MAPQ = 3  # of a piece that is far less like the reference than the read's primary: its true place is missing
_MISFIT_SURPLUS = 250 * BIT  # with less, such a piece is taken for a match to some repeat, and not reported
_STRAY_PERCENT = 1  # the same goes for one that is only this much less alike, beside an unexplained stretch
_EVERYTHING = 1 << 60


@inline
def mapq_of(lead: int) -> int:
    return max(0, min(BEST_MAPQ, (lead - _DOUBT) * _MAPQ_A_BIT // BIT))


@inline
def _is_noisy(piece: Any) -> bool:
    return 100 * piece["events"] > _NOISY_PERCENT * length_of(piece) or piece["match"] < _NOISY_MATCH


@inline
def _neighbours(pool: Pool, place: int, read_length: int) -> tuple[int, int]:
    """Where the chosen piece before this one ends on the read, and where the one after it starts."""
    start = pool.pieces[pool.chosen[place - 1]]["read_end"] if place else 0
    end = pool.pieces[pool.chosen[place + 1]]["read_start"] if place + 1 < pool.tally[0]["chosen"] else read_length
    return start, end


@kernel
def _dissent(pool: Pool, piece: Any, rival: Any, read_length: int) -> int:
    """By how much a rival fits better, summed over the parts of the read where it does.

    At the true place only errors can bring that about. Much of it means that neither place is the read's own, or that
    the two alignments differ by chance.
    """
    dissent, end = 0, min(piece["read_end"], rival["read_end"])
    for low in range(max(piece["read_start"], rival["read_start"]), end, _PART):
        high = min(low + _PART, end)
        gain = fit_between(pool, rival, read_length, low, high) - fit_between(pool, piece, read_length, low, high)
        dissent += max(0, gain - BIT)
    return dissent


@kernel
def _lead(pool: Pool, place: int, read: Read, genome: Genome) -> int:
    """By how much the explanation beats the best one without this chosen piece's place, less for each near one."""
    tally, own = pool.tally[0], pool.chosen[place]
    piece = pool.pieces[own]
    before, after = pool.chosen[max(0, place - 1)], pool.chosen[min(place + 1, tally["chosen"] - 1)]
    lead = 0
    for with_own in range(2):
        count = 0
        for number in pool.order[: tally["pieces"]]:
            other = pool.pieces[number]
            if number == own:
                kept = with_own == 1
            elif number == before or number == after:
                kept = True
            else:
                kept = not with_own and overlap(piece, other) > 0 and not is_same_place(pool, piece, other, read.length)
            pool.members[count], count = number, count + kept
        lead += (2 * with_own - 1) * best_explanation(pool, pool.members[:count], read, genome)[0]
    near = 0
    least = lead
    for other in pool.pieces[: tally["pieces"]]:
        behind = piece["fit"] - piece["price"] - other["fit"] + other["price"]
        if behind < _FAR_BEHIND and 2 * overlap(piece, other) > length_of(piece):
            if not is_same_place(pool, piece, other, read.length):
                near += behind <= lead + _NEARLY
                least = min(least, max(behind, lead) - _dissent(pool, piece, other, read.length))
    return least - log2(max(1, near))


@inline
def _unexplained(pool: Pool, place: int, read: Read, genome: Genome) -> int:
    """The bases beside a chosen piece that no piece explains, although its contig goes on."""
    piece = pool.pieces[pool.chosen[place]]
    (start, end), (before, after) = _neighbours(pool, place, read.length), room_beyond(piece, genome)
    return max(0, min(piece["read_start"] - start, before)) + max(0, min(end - piece["read_end"], after))


@kernel
def _surplus(pool: Pool, piece: Any, unexplained: int, read: Read) -> int:
    """The evidence that a chosen piece has to spare.

    A read from a place that the reference lacks still matches repeats in it. Such a piece is unlike the reference, and
    breaks off where the contig goes on. So each unexplained base beside it costs as many bits as it has events a base.
    """
    doubt = piece["price"] + BIT * unexplained * piece["events"] // length_of(piece)
    evidence = piece["evidence"]
    if evidence >= PLENTY and evidence - doubt < _MISFIT_SURPLUS:
        evidence = weigh(pool, piece, read, piece["read_start"], piece["read_end"], doubt + PLENTY)
    return evidence - doubt


@kernel
def _primary(pool: Pool, read: Read) -> int:
    """The chosen piece with the most evidence that is its own."""
    most, primary = -1, pool.chosen[0]
    for place in range(pool.tally[0]["chosen"] if pool.tally[0]["chosen"] > 1 else 0):
        piece, (start, end) = pool.pieces[pool.chosen[place]], _neighbours(pool, place, read.length)
        start, end = max(start, piece["read_start"]), min(end, piece["read_end"])
        evidence = weigh(pool, piece, read, start, end, _EVERYTHING) if start < end else 0
        if evidence > most:
            most, primary = evidence, pool.chosen[place]
    return primary


@kernel
def _rate_chosen(pool: Pool, read: Read, genome: Genome) -> None:
    chosen, primary = pool.chosen[: pool.tally[0]["chosen"]], pool.pieces[_primary(pool, read)]
    for place in range(len(chosen)):
        piece = pool.pieces[chosen[place]]
        unexplained = _unexplained(pool, place, read, genome)
        surplus = _surplus(pool, piece, unexplained, read)
        part, usual = (piece["events"], length_of(piece)), (primary["events"], length_of(primary))
        misfit = is_misfit(part, usual, MISFIT_PERCENT)
        is_stray = 4 * unexplained > length_of(piece) and is_misfit(part, usual, _STRAY_PERCENT)
        lead = _lead(pool, place, read, genome)
        lead -= max(0, lead - _DOUBT) * 2 // 5 if _is_noisy(piece) else 0
        mapq = mapq_of(min(lead, surplus))
        piece["mapq"] = min(mapq, piece["support"], _MISFIT_MAPQ if misfit else BEST_MAPQ)
        piece["kind"] = UNREPORTED if is_stray or (misfit and surplus < _MISFIT_SURPLUS) else SUPPLEMENTARY
    primary["kind"] = PRIMARY
    for turn in range(2 * len(chosen) - 2):  # there and back: the parts of one circle are as sure as the surest
        place = min(turn, 2 * len(chosen) - 3 - turn)
        earlier, later = pool.pieces[chosen[place]], pool.pieces[chosen[place + 1]]
        if continues(earlier, later, genome):
            earlier["mapq"] = later["mapq"] = max(earlier["mapq"], later["mapq"])


@inline
def _parent(pool: Pool, piece: Any) -> Any:
    """The chosen piece that has most of this one's stretch."""
    parent = pool.pieces[pool.chosen[0]]
    for number in pool.chosen[: pool.tally[0]["chosen"]]:
        parent = pool.pieces[number] if overlap(piece, pool.pieces[number]) > overlap(piece, parent) else parent
    return parent


@kernel
def assign_kinds(pool: Pool, read: Read, genome: Genome, options: Options) -> None:
    """Set `kind`, `mapq`, `score` and `rival_score` of all pieces, and put the pool's `order` by fit, best first."""
    pieces, order = pool.pieces[: pool.tally[0]["pieces"]], pool.order
    for piece in pieces:
        piece["kind"], piece["mapq"], piece["rival_score"] = UNREPORTED, 0, 0
        piece["score"] = tally_differences(pool.differences[items_of(piece)])[1]
    if pool.tally[0]["chosen"]:
        _rate_chosen(pool, read, genome)
    for number in range(len(pieces)):
        place = number
        while place and pieces[order[place - 1]]["fit"] < pieces[number]["fit"]:
            order[place], place = order[place - 1], place - 1
        order[place] = number
    secondary = 0
    for number in order[: len(pieces) * (pool.tally[0]["chosen"] > 0)]:
        piece = pieces[number]
        parent = _parent(pool, piece)
        is_rival = piece["kind"] == UNREPORTED and 2 * overlap(piece, parent) >= min(
            length_of(piece), length_of(parent)
        )
        for other in pieces[: len(pieces) * is_rival]:
            is_rival &= other["kind"] == UNREPORTED or not is_same_place(pool, piece, other, read.length)
        if is_rival and parent["kind"] != UNREPORTED:
            parent["rival_score"] = max(parent["rival_score"], piece["score"])
            if secondary < options.secondary and piece["score"] >= options.secondary_ratio * parent["score"]:
                piece["kind"], secondary = SECONDARY, secondary + 1
