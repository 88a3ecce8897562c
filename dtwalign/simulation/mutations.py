"""Makes the genome that reads are drawn from, and remembers how it differs from the original."""

from typing import NamedTuple

import numpy as np

from dtwalign.simulation.settings import Settings

_LETTERS_AT_ONCE = 1 << 22


class Mutant(NamedTuple):
    """A mutated contig: pieces copied from the original, between which letters were inserted or deleted."""

    codes: np.ndarray
    piece_starts: np.ndarray  # in `codes`
    piece_sources: np.ndarray  # in the original
    piece_lengths: np.ndarray
    substitutions: np.ndarray  # in the original, sorted; none of them was deleted

    def origins(self, starts: np.ndarray, stops: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """For stretches of `codes`: their starts and stops in the original, and their biological diversity.

        That is the number of letters substituted, inserted and deleted within the stretch.
        """
        copied_before = np.cumsum(self.piece_lengths) - self.piece_lengths

        def copied(places: np.ndarray) -> np.ndarray:
            piece = np.searchsorted(self.piece_starts, places, side="right") - 1
            return copied_before[piece] + np.minimum(places - self.piece_starts[piece], self.piece_lengths[piece])

        def source(numbers: np.ndarray) -> np.ndarray:
            piece = np.searchsorted(copied_before, numbers, side="right") - 1
            return self.piece_sources[piece] + numbers - copied_before[piece]

        first, stop = copied(starts), copied(stops)
        source_starts = source(first)
        source_stops = np.where(stop > first, source(stop - 1) + 1, source_starts)
        substituted = np.searchsorted(self.substitutions, source_stops) - np.searchsorted(
            self.substitutions, source_starts
        )
        inserted, deleted = stops - starts - (stop - first), source_stops - source_starts - (stop - first)
        return source_starts, source_stops, substituted + inserted + deleted


def chosen_places(generator: np.random.Generator, count: int, rate: float) -> np.ndarray:
    """Each of `range(count)` with that probability."""
    starts = range(0, count, _LETTERS_AT_ONCE)
    parts = [at + np.flatnonzero(generator.random(min(count - at, _LETTERS_AT_ONCE)) < rate) for at in starts]
    return np.concatenate([np.empty(0, np.int64), *parts])


def substitute(generator: np.random.Generator, codes: np.ndarray, rate: float) -> np.ndarray:
    """Change some of A, C, G and T to one of the other three, in place. Returns where."""
    places = chosen_places(generator, len(codes), rate)
    places = places[codes[places] < 4]
    codes[places] = (codes[places] + generator.integers(1, 4, len(places))) % 4
    return places


def mutate(generator: np.random.Generator, original: np.ndarray, settings: Settings) -> Mutant:
    """The paper's model: a letter is substituted, or else a deletion may begin at it or an insertion come before it."""
    changed = original.copy()
    substitutions = substitute(generator, changed, settings.substitution_rate)
    indels = chosen_places(generator, len(original), settings.indel_rate)
    indels = indels[~np.isin(indels, substitutions)]
    sizes = generator.integers(1, settings.max_indel + 1, len(indels))
    are_deletions = generator.random(len(indels)) < 0.5

    parts, pieces, length, cursor = [], [], 0, 0
    for place, size, is_deletion in zip(indels.tolist(), sizes.tolist(), are_deletions.tolist(), strict=True):
        if place >= cursor:
            inserted = generator.integers(4, size=0 if is_deletion else size, dtype=np.uint8)
            pieces.append((length, cursor, place - cursor))
            parts += [changed[cursor:place], inserted]
            length += place - cursor + len(inserted)
            cursor = min(place + size * is_deletion, len(original))
    pieces.append((length, cursor, len(original) - cursor))
    starts, sources, lengths = np.array(pieces).T.copy()
    piece = np.searchsorted(sources, substitutions, side="right") - 1
    kept = substitutions[substitutions < sources[piece] + lengths[piece]]
    return Mutant(np.concatenate([*parts, changed[cursor:]]), starts, sources, lengths, kept)
