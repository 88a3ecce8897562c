import re

import pytest
from handmade_hits import Hit, Read, as_reference, write_case
from hypothesis import given
from hypothesis import strategies as st

from dtwalign import __version__
from dtwalign.io.write.output_options import parse_read_group
from dtwalign.io.write.sam_header import sam_header

CONTIGS = {"chromosome": "ACGTACGT", "plasmid": "ACG"}
HIT = Hit("primary", "plasmid", 0, False, 0, [(3, "M")])
READS = [
    Read("declared", "ACG", tags=("RG:Z:ab", "np:i:1"), hits=(HIT, HIT._replace(kind="secondary"))),
    Read("undeclared", "ACG", tags=("np:i:1", "RG:Z:a"), hits=(HIT, HIT._replace(kind="supplementary"))),
    Read("none", "ACG"),
]


def groups_in(path):
    lines = path.read_text().splitlines()
    tags = [re.findall(r"\tRG:Z:([^\t]*)", line) for line in lines if not line.startswith("@")]
    return [line for line in lines if line.startswith("@RG")], tags


def test_the_whole_header():
    reference = as_reference(CONTIGS)
    reference.circular[1] = True
    assert sam_header(reference, ["@RG\tID:x"], "dtwalign map é.fq 'a\tb\n\udcff'").decode().split("\n") == [
        "@HD\tVN:1.6\tSO:unsorted\tGO:query",
        "@SQ\tSN:chromosome\tLN:8",
        "@SQ\tSN:plasmid\tLN:3\tTP:circular",
        "@RG\tID:x",
        f"@PG\tID:dtwalign\tPN:dtwalign\tVN:{__version__}\tCL:dtwalign map é.fq 'a\\tb\\n\\udcff'",
        "",
    ]


nasty_text = st.lists(st.characters() | st.sampled_from(["\t", "\n", "\r", "\\t", "\tSM:x", "\n@CO\t", "\0"])).map(
    "".join
)


@given(nasty_text, st.sampled_from(["", "\tDS:"]), nasty_text)
def test_no_text_can_break_the_header(command_line, field, value):
    try:
        group = parse_read_group(f"@RG\tID:x{field}{value}")
    except ValueError:
        group = "@RG\tID:x"
    lines = sam_header(as_reference(CONTIGS), [group], command_line).decode().splitlines()
    assert [line[:3] for line in lines] == ["@HD", "@SQ", "@SQ", "@RG", "@PG"]
    assert all(re.fullmatch(r"@..(\t[A-Za-z][A-Za-z0-9]:[^\0-\x1f]+)+", line) for line in lines)
    assert lines[-1].count("\t") == 3 + bool(command_line)


def test_a_read_group_takes_tabs_or_their_escapes():
    assert parse_read_group("@RG\\tID:run 1\tSM:s\\tDS:café") == "@RG\tID:run 1\tSM:s\tDS:café"


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("ID:x", "must begin with @RG"),
        ("@RG ID:x", "must begin with @RG"),
        ("@RG\tSM:x", "no ID"),
        ("@RG\tID:", "not TAG:value"),
        ("@RG\tID:x\t", "not TAG:value"),
        ("@RG\tID:x\n", "not TAG:value"),
        ("@RG\tID:x\tID:y", "ID is given twice"),
    ],
)
def test_bad_read_groups(line, cause):
    with pytest.raises(ValueError, match=cause):
        parse_read_group(line)


def test_only_declared_groups_are_kept(tmp_path, caplog):
    declared = ["@RG\tID:ax", "@RG\tSM:s\tID:ab"]
    assert groups_in(write_case(tmp_path / "out.sam", CONTIGS, READS, declared)) == (declared, [["ab"]] * 2 + [[]] * 3)
    assert "RG tag of 1 read" in caplog.text


def test_a_given_group_replaces_all_others(tmp_path, caplog):
    path = write_case(tmp_path / "out.sam", CONTIGS, READS, ["@RG\tID:ab"], read_group="@RG\tID:new\tSM:s")
    assert groups_in(path) == (["@RG\tID:new\tSM:s"], [["new"]] * 5)
    assert not caplog.text
