"""`dtwalign distance`."""

import itertools
import os
from typing import Any

import click

from dtwalign.cli.options import column_option, output_option
from dtwalign.cli.real_range import RealRange

_VARIATIONS = ("steps", "weights", "band", "itakura", "coarsen", "multiscale")
_MEASURES = {  # with the options that each takes
    "hamming": ("delta",),
    "sum": ("kappa",),
    "maximum": ("kappa",),
    "delta-gamma": ("delta",),
    "lcs": ("delta", "alpha"),
    "levenshtein": ("delta", "alpha"),
    "episode": ("delta", "alpha"),
}
_METHODS = {
    "circular": ("auto", "bounded", "nested", "lis"),
    "periodic": ("auto", "wraparound", "lis"),
    "halves": ("auto", "bounded", "lis"),
    "edit": ("auto", "dtw", "lcs"),
}
_NEEDS = dict.fromkeys(("search", "k", "delta", "kappa", "alpha"), "--transpose") | {
    "seed": "--approximate",
    "method": "--edit or a --mode other than global",
}
_CLASHES = (
    *(("multiscale", other) for other in ("steps", "band", "itakura", "coarsen")),
    *(("coarsen", other) for other in ("band", "costs")),
)
_STRANDS = {"forward": "+", "reverse": "-", "both": "+-"}
_LARGEST = 1e100
_COUNT = click.IntRange(0)


def _weights(text: str) -> tuple[float, ...]:
    weights = tuple(map(float, text.split(",")))
    if len(weights) != 3 or not all(0 < weight <= _LARGEST for weight in weights):
        raise ValueError("give three numbers above 0, such as 2,1,1")
    return weights


@click.command(
    "distance",
    short_help="Compare whole sequences of letters or numbers.",
    epilog="\b\nExamples:\n  dtwalign distance draft.fa polished.fa\n"
    "  dtwalign distance amplicons.fa --all\n"
    "  dtwalign distance plasmid1.fa plasmid2.fa --mode circular\n"
    "  dtwalign distance signal1.txt signal2.txt --band 50 --plot path.png\n"
    "  dtwalign distance levels.txt read.txt --transpose lcs --delta 1 --search",
)
@click.argument("a_path", metavar="A")
@click.argument("b_path", metavar="[B]", required=False)
@click.option("--all", "all_pairs", is_flag=True, help="Compare every record of A with every one of B, or of A.")
@output_option("Output file.")
@click.option(
    "--mode",
    type=click.Choice(["global", "circular", "periodic", "halves"]),
    default="global",
    show_default=True,
    help="All of A against all of B; the best rotation of A; B as copies of A; one part of A against the rest.",
)
@click.option(
    "--alphabet",
    type=click.Choice(["dna", "text", "numbers"]),
    help="What the files hold.  [default: numbers if they begin with one, else dna]",
)
@column_option
@click.option("--costs", metavar="FILE", help="A table of what each pair of letters costs.")
@click.option("--strand", type=click.Choice(list(_STRANDS)), help="The strand of A.  [default: forward]")
@click.option("--edit", is_flag=True, help="Edit distance instead of DTW.")
@click.option(
    "--method",
    type=click.Choice(list(dict.fromkeys(itertools.chain(*_METHODS.values())))),
    help="For a --mode or --edit. All are exact.  [default: auto, the fastest]",
)
@click.option(
    "--approximate",
    type=RealRange(0, 1, min_open=True, max_open=True),
    metavar="EPSILON",
    help="Only bounds, about length^EPSILON apart.",
)
@click.option("--seed", type=_COUNT, metavar="N", help="For --approximate.  [default: 0]")
@click.option("--path", metavar="FILE", help="Write the warping path as TSV.")
@click.option("--plot", metavar="FILE", help="Draw the cost matrix and the path as .png, .svg or .pdf.")
@click.option(
    "--steps",
    type=click.Choice(["classic", "slope2", "slope3"]),
    help="Limit the path's slope to 2, skipping items, or to 3, skipping none.  [default: classic]",
)
@click.option("--weights", type=_weights, metavar="D,A,B", help="Weights of a diagonal move, one along A, one along B.")
@click.option("--band", type=_COUNT, metavar="WIDTH", help="Keep the path in a Sakoe-Chiba band.")
@click.option("--itakura", type=RealRange(1, min_open=True), metavar="SLOPE", help="Keep it in a parallelogram.")
@click.option("--coarsen", type=click.IntRange(1), metavar="N", help="Estimate from N times shorter sequences.")
@click.option("--multiscale", type=_COUNT, metavar="RADIUS", help="Refine coarse paths; may overestimate.")
@click.option("--transpose", type=click.Choice(list(_MEASURES)), help="This measure of numbers, at the best offset.")
@click.option("--delta", type=RealRange(0, _LARGEST), metavar="X", help="Numbers this close match.  [default: 0]")
@click.option("--kappa", type=_COUNT, metavar="N", help="Leave out the N largest differences.  [default: 0]")
@click.option("--alpha", type=_COUNT, metavar="N", help="The longest gap between matches.  [default: any]")
@click.option("--search", is_flag=True, help="With --transpose, find the best match of A within B.")
@click.option("-k", "--gamma", "k", type=RealRange(0), metavar="K", help="The same, for every match within K.")
def command(a_path: str, b_path: str | None, output: str | None, mode: str, alphabet: Any, **options: Any) -> None:
    """Write the distance between the sequences in the files A and B, as TSV.

    By default it is their exact DTW distance, in time that grows with it. A single record is compared with each record
    of the other file. Otherwise records are paired by name if the names agree, and else in order.
    """
    columns, all_pairs = options.pop("columns"), options.pop("all_pairs")
    given = {name: value for name, value in options.items() if value is not None and value is not False}
    if mode == "halves" and (b_path is not None or all_pairs):
        raise click.UsageError("--mode halves takes one file" if b_path else "--all does not go with --mode halves")
    if mode != "halves" and b_path is None and not all_pairs:
        raise click.UsageError(f"--mode {mode} needs two files, A and B, or --all")
    problem = _problem(mode, given)
    _check_outputs(output, given)

    from dtwalign.io.read.costs import read_costs
    from dtwalign.io.read.distance_inputs import read_all_pairs, read_pairs, read_records
    from dtwalign.io.read.numbers import holds_numbers
    from dtwalign.io.read.preflight import check_paths
    from dtwalign.io.stream.atomic import check_writable
    from dtwalign.run.comparison import Request, letter_keywords, write_comparisons

    files = [path for path in (a_path, b_path) if path is not None]
    for written in (output, *(given[name] for name in ("path", "plot") if name in given)):
        check_paths([*files, *([given["costs"]] if "costs" in given else [])], written)
        check_writable(written)
    alphabet = alphabet or ("numbers" if "transpose" in given or columns or any(map(holds_numbers, files)) else "dna")
    for name, alphabets in (("transpose", ["numbers"]), ("costs", ["dna", "text"]), ("strand", ["dna"])):
        if name in given and alphabet not in alphabets:
            raise click.UsageError(f"{_flag(name)} does not go with --alphabet {alphabet}")
    if columns and alphabet != "numbers":
        raise click.UsageError(f"--column does not go with --alphabet {alphabet}")
    if given.get("method") == "lcs" and alphabet == "numbers":
        raise click.UsageError("--method lcs does not go with --alphabet numbers: it counts every edit as 1")
    costs = read_costs(given["costs"], alphabet, whole_numbers=False) if "costs" in given else None

    renamed = {"approximate": "epsilon", "transpose": "measure"}
    handled = {"costs", "strand", "path", "plot", "search"} | ({"edit"} if problem == "edit" else set())
    keywords = {
        renamed.get(name, name): value for name, value in given.items() if name not in handled and value != "auto"
    }
    if "transpose" not in given:
        keywords |= letter_keywords(alphabet, costs)
    request = Request(problem, keywords, _STRANDS[given.get("strand", "forward")], given.get("path"), given.get("plot"))
    if all_pairs:
        write_comparisons(request, read_all_pairs(a_path, b_path, alphabet, costs, columns), output)
    elif b_path is None:
        write_comparisons(request, zip(read_records(a_path, alphabet, costs, columns and columns[0])), output)
    else:
        write_comparisons(request, read_pairs(a_path, b_path, alphabet, costs, columns), output)


def _flag(name: str) -> str:
    return "-k/--gamma" if name == "k" else f"--{name}"


def _problem(mode: str, given: dict[str, Any]) -> str:
    """What is asked for. Refuses the options that it has no use for."""
    if mode != "global":
        problem, chosen_by, takes = mode, f"--mode {mode}", ["costs", "method", *["strand"] * (mode != "halves")]
    elif "transpose" in given:
        problem = "search" if given.keys() & {"search", "k"} else "transpose"
        chosen_by, takes = (
            f"--transpose {given['transpose']}",
            ["transpose", "search", "k", *_MEASURES[given["transpose"]]],
        )
    elif "approximate" in given:
        problem, chosen_by, takes = "approximate", "--approximate", ["approximate", "costs", "strand", "edit", "seed"]
    elif "edit" in given:
        problem, chosen_by, takes = "edit", "--edit", ["edit", "costs", "strand", "method"]
    else:
        problem, chosen_by, takes = "global", "", ["costs", "strand", "path", "plot", *_VARIATIONS]
    for name in given:
        if name not in takes and (name, given[name]) != ("method", "auto"):
            cause = f"does not go with {chosen_by}" if chosen_by else f"needs {_NEEDS[name]}"
            raise click.UsageError(f"{_flag(name)} {cause}")
    if given.get("method", "auto") not in (methods := _METHODS.get(problem, ("auto",))):
        raise click.UsageError(
            f"--method {given['method']} does not go with {chosen_by}, which has {', '.join(methods)}"
        )
    if given.get("method") == "lcs" and "costs" in given:
        raise click.UsageError("--method lcs does not go with --costs")
    for one, other in _CLASHES:
        if one in given and given.get(other, "classic") != "classic":
            raise click.UsageError(f"{_flag(one)} does not go with {_flag(other)}")
    return problem


def _check_outputs(output: str | None, given: dict[str, Any]) -> None:
    if not given.get("plot", ".png").lower().endswith((".png", ".svg", ".pdf")):
        raise click.UsageError(f"--plot {given['plot']}: the name must end in .png, .svg or .pdf")
    files = {"-o": output or "-"} | {_flag(name): given[name] for name in ("path", "plot") if name in given}
    for (one, first), (other, second) in itertools.combinations(files.items(), 2):
        if os.path.realpath(first) == os.path.realpath(second):
            raise click.UsageError(
                f"{one} and {other} would both write to {'standard output' if first == '-' else first}"
            )
