import pytest

import dtwalign


def test_matches_are_ranked():
    text = "CC" + "GATTCCA" + "GGGG" + "gauuuuaca" + "GG"
    assert dtwalign.search("GATTACA", text, 1) == [(13, 22, 0), (2, 9, 1)]
    assert dtwalign.search("GATTACA", text, 0) == [dtwalign.Match(start=13, end=22, distance=0)]


def test_figure_1():
    assert dtwalign.search("AATTAT", "GGTTTTCTTATTTTGGTGATA", 1) == [(9, 11, 1), (18, 20, 1)]


def test_codes_match_their_bases_in_dna_and_themselves_in_text():
    assert dtwalign.search("ACNGy", "TTACTGCAA", 0) == [(2, 7, 0)]
    assert dtwalign.search("ACNGT", "ACNGT", 1) == [(0, 5, 1)]
    assert dtwalign.search(b"ACNGT", b"ACNGT", 1, alphabet="text") == [(0, 5, 0)]


def test_any_letters():
    assert dtwalign.search("größe", "die grööößße", 0, alphabet="text") == [(4, 12, 0)]


def test_costs():
    assert dtwalign.search("ACGTACGT", "TTACGTGCGTTT", 1, costs={("A", "G"): 0}) == [(2, 10, 0)]
    with pytest.raises(ValueError, match="whole numbers"):
        dtwalign.search("AC", "AC", 1, costs={("A", "G"): 0.5})


def test_an_empty_text_has_no_match():
    assert dtwalign.search("A", "", 5) == []


@pytest.mark.parametrize(
    ("arguments", "error"),
    [
        (("", "A", 1), dtwalign.DataError),
        (("A", "A", -1), ValueError),
        (("A", "A", 10**9), ValueError),
        (("A", "A", 1.5), TypeError),
        (([1], "A", 1), TypeError),
    ],
)
def test_bad_arguments_are_refused(arguments, error):
    with pytest.raises(error):
        dtwalign.search(*arguments)
