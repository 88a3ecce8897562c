"""What can be chosen in a simulation. The defaults are the paper's. Light enough for --help."""

from pathlib import Path
from typing import NamedTuple

PAPER_GENOME = Path(__file__).with_name("ecoli.fa")


class Settings(NamedTuple):
    """Every rate is a probability for one letter."""

    seed: int = 1
    reads: int = 600  # for each of p_homs
    read_length: int = 500
    p_homs: tuple[float, ...] = (0, 0.05, 0.1, 0.15, 0.2, 0.25, 0.3)
    substitution_rate: float = 0.01
    indel_rate: float = 0.0005
    max_indel: int = 10
    error_rate: float = 0.001
    p_shorten: float = 0
    both_strands: bool = False
