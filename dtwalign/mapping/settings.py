"""What a user can choose about mapping, and what each preset stands for."""

from dataclasses import dataclass
from typing import NamedTuple


class Tuning(NamedTuple):
    """The numbers behind a preset."""

    runs_a_seed: int  # how sparse the first try at seeding a read may be
    strictness: int  # matching runs that it takes to pay for one unit of DTW distance
    copy_strictness: int  # the same for the second copy of a tandem duplication, which has only the read's errors
    least_jump: int  # a change of diagonal between close anchors that errors do not explain
    pair_worth: float  # against the gap costs, when looking for junk
    junk_drop: int  # a fall in that score which splits an alignment


TUNINGS = {
    "hifi": Tuning(runs_a_seed=28, strictness=4, copy_strictness=25, least_jump=4, pair_worth=3.0, junk_drop=250),
    "ont": Tuning(runs_a_seed=16, strictness=4, copy_strictness=15, least_jump=5, pair_worth=3.0, junk_drop=250),
    "noisy": Tuning(runs_a_seed=1, strictness=3, copy_strictness=4, least_jump=16, pair_worth=3.625, junk_drop=380),
}
PRESETS = tuple(TUNINGS)
_HIGHEST_DISTANCE = {"hifi": 0.004, "ont": 0.035}


def preset_for(distance: float) -> str:
    """The preset for reads with this DTW distance a base."""
    return next((preset for preset, highest in _HIGHEST_DISTANCE.items() if distance <= highest), "noisy")


@dataclass(frozen=True)
class Settings:
    """`secondary` is the most secondary hits kept for a read; `warp` asks for the warping path as the CIGAR."""

    preset: str
    secondary: int = 5
    warp: bool = False
