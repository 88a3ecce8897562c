import gzip
import io

import numpy as np
import pytest

from dtwalign.errors import DataError
from dtwalign.io.read.costs import read_costs
from dtwalign.io.read.distance_inputs import read_pairs
from dtwalign.io.read.numbers import holds_numbers, read_numbers
from dtwalign.io.write.tables import write_table

CLEAN = [998.5, 1003.75, -2.0]


@pytest.fixture
def saved(tmp_path):
    def save(content, name="signal"):
        if isinstance(content, np.ndarray):
            np.save(stream := io.BytesIO(), content)
            content = stream.getvalue()
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return str(tmp_path / name)

    return save


@pytest.mark.parametrize(
    "text",
    [
        "998.5\n1003.75\n-2\n",
        "998.5,1003.75,-2",
        "998.5, 1003.75; -2",
        '998.5\n"1,003.75"\n-2\n',
        '998.5,"1,003.75",-2\n',
        "998.5\n1,003.75\n-2\n",
        "998.5 1,003.75 -2\n",
        "998,5;1003,75;-2\n",
        "998,5\t1.003,75\t\u22122\n",
        "998,5\n1 003,75\n-2\n",
        "998,5\n1\u202f003,75\n-2\n",
        "current\n998,5\n1003,75\n-2,0\n",
        "Current (pA)\n998.5\n1003.75\n-2 # low\n",
        "#####\n# Run 3\n#####\n998.5\n1003.75\n-2\n",
        "time,current\n0,998.5\n1,1003.75\n2,-2\n",
        "time (s) current (pA)\n0 998.5\n1 1003.75\n2 -2\n",
        "Run 3, Monday\n\nTime;Current;\n0,1;998,5;\n0,2;1003,75;\n0,3;-2;\n;;\n",
        "time,current\ns,pA\n0,998.5\n1,1003.75\n2,-2\n",
        "sep=,\ntime,current\n0,998.5\n1,1003.75\n2,-2\n",
        "Run 3,\n,\ntime,current\n0,998.5\n1,1003.75\n2,-2\n",
        "Run 3, Monday\ntime,current\n0,998.5\n1,1003.75\n2,-2\n",
        "read,current\nab12,998.5\nf3c0,1003.75\n7e4d,-2\n",
        ",current\n0,998.5\n1,1003.75\n2,-2\n",
        "read\tcurrent\na\t998.5\na\t1003.75\na\t-2\n",
        ">read\n998.5 1003.75\n-2\n",
    ],
)
def test_spellings_give_the_clean_values(saved, text):
    path = saved(text)
    assert holds_numbers(path)
    assert [values.tolist() for _, values in read_numbers(path)] == [CLEAN]


@pytest.mark.parametrize(
    ("text", "column", "expected"),
    [
        ("a,b\n1,2\n3,4\n", "B", [2, 4]),
        ("a,b\n1,2\n3,4\n", "1", [1, 3]),
        ("a,b\n1,2\n3,\n", "b", [2]),
        ("a,b\n#N/A,2\n3,4\n", "b", [2, 4]),
        ("1,2\n3,4\n", "2", [2, 4]),
        ("read,b\nab,2\n7e,4\n", "b", [2, 4]),
        ("time,7,9\n0,1,2\n1,3,4\n", "9", [2, 4]),
        ("ab,2.5\n7e,4\n", "2", [2.5, 4]),
        ("1\n2\n", "current", [1, 2]),
    ],
)
def test_a_column_is_chosen(saved, text, column, expected):
    assert [values.tolist() for _, values in read_numbers(saved(text), column)] == [expected]


@pytest.mark.parametrize(
    ("content", "column", "words"),
    [
        ("80,1\n95,3\n", None, "line 1: the comma in '80,1' may be part of one number or divide two"),
        ('"1,003"\n"2,500"\n', None, "line 1: the comma in '1,003' may mark decimals or thousands"),
        ("1,5;2.25\n", None, "'1,5' has a decimal comma, but '2.25'"),
        ("998.5,1,003.75,2\n", None, "split at its thousands separator"),
        ("1,,3\n", None, "line 1: a value is missing"),
        ("1\n#DIV/0!\n3\n", None, "line 2: '#DIV/0!' is not a finite number; it is a spreadsheet's error value"),
        ("#N/A\n2\n3\n", None, "line 1: '#N/A'"),
        ("1\n#####\n3\n", None, "line 2: '#####'"),
        ("about 1.5\n2\n", None, "line 1: .* is neither a heading nor a number"),
        ("time,current\n1,\n2,\n", None, "choose one with --column"),
        ("NA\n2\n", None, "line 1: 'NA'"),
        ("1\n1e999\n", None, "line 2: '1e999'"),
        ("1\n1_0\n", None, "line 2: '1_0'"),
        ("a,b\n1,2\n3,4\n", None, "the columns 'a', 'b'; choose one with --column"),
        ("a,b\n1,2\n3,4\n", "c", "no column 'c', only 'a', 'b'"),
        ("a,b\n1,\n3,4\n", "b", "line 2: a value is missing"),
        ("time,b\n1,2,5\n3,4,5\n", None, "line 2: it has 3 cells, but the heading on line 1 has 2"),
        ("time,b\n1,2\n3,4\nTotal,6\n", None, "line 4: 'Total' looks like a summary"),
        (np.array([1, np.nan]), None, r"the value at \[1\] is nan"),
        (np.ones((5, 2)), None, "choose one with --column"),
        (np.array([{}, {}]), None, "Python objects"),
        (np.array(["1", "2"]), None, "not real numbers"),
    ],
    ids=lambda value: "array" if isinstance(value, np.ndarray) else None,
)
def test_what_is_unsure_or_missing_is_refused(saved, content, column, words):
    with pytest.raises(DataError, match=f"signal: .*{words}"):
        list(read_numbers(saved(content), column))


def test_arrays(saved):
    signal = np.array([13, 10, 2573], ">i2")  # its bytes hold line ends
    path = saved(signal)
    with open(path, "rb") as file:
        zipped = saved(gzip.compress(file.read()), "zipped")
    fields = np.array(list(enumerate(signal)), [("time", "f4"), ("current", "i4")])
    table = saved(np.column_stack([np.arange(3), signal]), "table")
    for source, column in ((path, None), (zipped, None), (saved(fields, "fields"), None), (table, "2")):
        assert holds_numbers(source)
        assert [values.tolist() for _, values in read_numbers(source, column)] == [[13, 10, 2573]]
    rows = {name: values.tolist() for name, values in read_numbers(saved(np.arange(8).reshape(2, 4), "rows"))}
    assert rows == {"rows:1": [0, 1, 2, 3], "rows:2": [4, 5, 6, 7]}


@pytest.mark.parametrize("text", [">1\nACGT\n", "ACGT\n", "1 acgtacgtac\n", "name,sequence\n1,ACGT\n"])
def test_dna_is_not_taken_for_numbers(saved, text):
    assert not holds_numbers(saved(text))


@pytest.mark.parametrize(
    "text",
    [";a;b\na;0;0,5\nb;1,5;0\n", ',a,b\na,0,"0,5"\nb,"1,5",0\n', "a b\na 0 0,5\nb 1,5 0", "a b\na,0,.5\nb,1.5,0"],
)
def test_costs_with_either_decimal_mark(saved, text):
    assert read_costs(saved(text), "text", whole_numbers=False).matrix.tolist() == [[0, 0.5], [1.5, 0]]


@pytest.mark.parametrize(("names", "warned"), [("yx", False), ("pq", False), ("yz", True), ("xx", True)])
def test_pairing_in_order_warns_when_some_names_match(saved, caplog, names, warned):
    other = saved("".join(f">{name}\nAC\n" for name in names), "b.fa")
    assert len(list(read_pairs(saved(">x\nA\n>y\nC\n", "a.fa"), other, "dna", None))) == 2
    assert ("paired in order" in caplog.text) == warned


def test_a_name_like_a_formula_stays_exact_and_gets_a_warning(tmp_path, caplog):
    write_table(str(tmp_path / "out.tsv"), ["a", "strand", "distance"], [["b", "-", -1.5], ["=1+1", "+", 0]])
    assert (tmp_path / "out.tsv").read_text().endswith("=1+1\t+\t0\n")
    assert len(caplog.records) == 1 and "'=1+1' for a formula" in caplog.text
