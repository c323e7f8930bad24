"""The `mgnd` command."""

import argparse
import io
import json
import os
import re
import shlex
import sys
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NoReturn

import mgnd

from . import _origin
from ._distributions import MIXTURE_CLASSES
from ._estimation.options import METHOD_NAMES, PROTOCOLS
from ._files import write_atomically
from ._io.errors import ReadError
from ._io.values import Values, read_values

_FILE_OPTIONS = ("column", "decimal", "encoding", "sheet", "invalid", "summary_rows", "tables")
_VALUE_OPTIONS = ("counts", "header")
_PRICE_OPTIONS = (
    "date_column",
    "adjusted",
    "dayfirst",
    "yearfirst",
    "timezone",
    "duplicates",
    "jumps",
)


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"{self.prog}: error: {message} (see {self.prog} --help)\n")


class _Version(argparse.Action):
    def __call__(self, parser: argparse.ArgumentParser, *unused: Any, **options: Any) -> None:
        print(f"mgnd {mgnd.__version__}, {_origin.find().describe()}")
        parser.exit()


def _parser() -> argparse.ArgumentParser:
    parser = _Parser(prog="mgnd", description=mgnd.__doc__)
    parser.add_argument("--version", action=_Version, nargs=0, help="show the version and commit")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")

    fit = commands.add_parser("fit", help="fit a mixture to a column of a CSV or xlsx file")
    fit.set_defaults(run=_fit)
    add = fit.add_argument
    add("file", type=Path, metavar="FILE")
    add("--prices", action="store_true", help="read prices, and fit their log returns in percent")
    add("--column", help="the column's name, or its number from 1")
    add("--counts", metavar="COLUMN", help="the column that says how often each value occurred")
    add("--resolution", type=float, help="the step of rounded values; 0 takes them as exact")
    either = fit.add_mutually_exclusive_group().add_argument
    either("--set-aside", type=float, action="append", metavar="VALUE", help="leave this value out")
    either("--keep-all", action="store_const", const=(), dest="set_aside", help="refuse no value")
    add("-k", "--components", type=int, default=2, help="default: 2")
    add("--family", choices=MIXTURE_CLASSES, default="mgnd", help="default: mgnd")
    add("--method", choices=METHOD_NAMES, help="default: ml; for mgnd ecms, on a grid penalized")
    add("--protocol", choices=PROTOCOLS, help="run ecm or ecms as the paper's authors do")
    add("--starts", type=int, default=10, help="default: 10")
    add("--max-iter", type=int, help="per start; by default a fit runs to its end")
    add("--seed", type=int, default=0, help="default: 0")
    add("--intervals", action="store_true", help="add a 95%% interval for each parameter")
    add("--json", action="store_true", help="print JSON in place of a table")
    add("--plot", type=Path, metavar="FILE", help="save a histogram and a QQ plot (png, pdf, svg)")
    add = fit.add_argument_group("for files that leave something open").add_argument
    add("--decimal", choices=".,", metavar="MARK", help="the decimal mark: . or ,")
    add("--encoding", help="such as cp1250")
    add("--sheet", help="the worksheet's name")
    add("--invalid", choices=("error", "drop"), help="for cells that hold no valid value")
    add("--header", action=argparse.BooleanOptionalAction, help="whether row 1 holds names")
    add("--summary-rows", choices=("drop", "keep"), help="for rows called Total, Mean or the like")
    add("--tables", choices=("first", "all"), help="where a file seems to hold several")
    add = fit.add_argument_group("with --prices").add_argument
    add("--date-column", help="the name or number of the column of dates")
    add("--adjusted", action="store_const", const=True, help="read adjusted closes")
    add("--dayfirst", action="store_const", const=True, help="03/04/05 is 3 April")
    add("--monthfirst", action="store_const", const=False, dest="dayfirst", help="it is 4 March")
    add("--yearfirst", action="store_const", const=True, help="it is in 2003")
    add("--timezone", help="convert times with a UTC offset to this zone")
    add("--duplicates", choices=("error", "first", "last"), help="for a date with two prices")
    add("--jumps", choices=("error", "keep"), help="for a jump like a split or a misquote")

    download = commands.add_parser("download", help="fetch the paper's 51 series from Yahoo")
    download.set_defaults(run=_download)
    add = download.add_argument
    add("folder", nargs="?", type=Path, help="default: $MGND_PRICES, or else data/prices")
    add("--force", action="store_true", help="also fetch the series that are already there")

    book = commands.add_parser("book", help="build the book into a folder")
    book.set_defaults(run=_book)
    book.add_argument("folder", type=Path, metavar="DIR")
    book.add_argument("--quick", action="store_true", help="run small studies, marked as reduced")

    verify = commands.add_parser("verify", help="recompute the paper's tables, and compare them")
    verify.set_defaults(run=_verify)
    folder = "a built site or its exports; default: the record in the package"
    verify.add_argument("folder", nargs="?", type=Path, metavar="FOLDER", help=folder)
    verify.add_argument("--json", action="store_true", help="print JSON in place of lines")

    commands.add_parser("clear-cache", help="delete cached results").set_defaults(run=_clear_cache)
    return parser


def _given(arguments: argparse.Namespace, names: Sequence[str]) -> dict[str, Any]:
    return {name: value for name in names if (value := getattr(arguments, name)) is not None}


def _read(arguments: argparse.Namespace) -> Values:
    options = _given(arguments, _FILE_OPTIONS)
    for_values, foreign = (_given(arguments, names) for names in (_VALUE_OPTIONS, _PRICE_OPTIONS))
    if not arguments.prices:
        if foreign:
            raise ValueError(f"{_flag(*foreign.popitem())} needs --prices")
        return read_values(arguments.file, **options, **for_values)
    if for_values:
        raise ValueError(f"{_flag(*for_values.popitem())} does not go with --prices")
    with warnings.catch_warnings(action="ignore", category=mgnd.ReadWarning):  # they are notes too
        prices = mgnd.read_prices(arguments.file, **options, **foreign)
    if prices.shape[1] > 1:
        problem = f"it holds {prices.shape[1]} series: {list(prices)[:12]}"
        if arguments.file.is_dir():
            raise ReadError(f"{problem}; name one file").within(arguments.file)
        raise ReadError(problem, ("column", ...)).within(arguments.file)
    days = f"{len(prices)} prices from {prices.index[0].date()} to {prices.index[-1].date()}"
    notes = [f"the values are the log returns, in percent, of {days}", *prices.attrs["notes"]]
    return Values(mgnd.log_returns(prices).to_numpy(), None, prices.attrs["columns"][0], notes)


def _save_plot(result: mgnd.Fit, path: Path) -> None:
    from matplotlib.figure import Figure

    figure, image = Figure(figsize=(10, 4), layout="constrained"), io.BytesIO()
    mgnd.plot_fit(result, figure.add_subplot(1, 2, 1))
    mgnd.plot_qq(result, figure.add_subplot(1, 2, 2))
    figure.savefig(image, format=path.suffix[1:] or "png", dpi=150)
    write_atomically(path, image.getvalue())


def _fit(arguments: argparse.Namespace) -> int:
    read = _read(arguments)
    try:
        result = mgnd.fit(
            read.values,
            arguments.components,
            arguments.method,
            arguments.starts,
            arguments.seed,
            family=arguments.family,
            max_iter=arguments.max_iter,
            warn=False,
            counts=read.counts,
            **_given(arguments, ("protocol", "resolution", "set_aside")),
        )
    except ValueError as error:
        causes = "; ".join([str(error), *read.notes])
        raise ValueError(f"cannot fit {read.column!r} of {arguments.file}: {causes}") from error
    if arguments.plot:
        _save_plot(result, arguments.plot)
    for line in (f"read {len(read.values)} values from column {read.column!r}", *read.notes):
        print(f"mgnd: {line}", file=sys.stderr)
    source = {"column": read.column, "n_values": len(read.values), "notes": read.notes}
    fields, text = result.to_dict() | {"read": source}, str(result)
    if arguments.intervals:
        table = mgnd.intervals(result)
        fields["intervals"] = table.astype(object).where(table.notna(), None).to_dict("records")
        fields["level"] = table.attrs["level"]
        text += f"\n\n{fields['level']:.0%} intervals\n" + table.drop(columns="se").to_string(
            index=False, float_format="{:.6g}".format, na_rep="-"
        )
    print(json.dumps(fields, indent=2) if arguments.json else text)
    return 0


def _download(arguments: argparse.Namespace) -> int:
    from ._io.download import download
    from .paper import printed
    from .paper.studies import prices

    named = os.environ.get("MGND_PRICES")
    is_path = named and named not in (prices.PACKAGED, prices.STAND_IN)
    folder = arguments.folder or Path(str(named) if is_path else "data/prices").expanduser()
    first, last = printed.WINDOW
    series = {
        name: (symbol, (printed.LISTED.get(name, first), last))
        for name, symbol in printed.yahoo_symbols().items()
    }
    download(series, folder, arguments.force, lambda line: print(line, flush=True))
    print(f"All {len(series)} series are in {folder}.")
    return 0


def _book(arguments: argparse.Namespace) -> int:
    from ._publishing.install import build_into

    print(f"The book starts at {build_into(arguments.folder, arguments.quick)}")
    return 0


def _verify(arguments: argparse.Namespace) -> int:
    from .paper.checks import verify

    try:
        report = verify.verify(arguments.folder)
    except (OSError, ValueError) as error:  # status 1 would say that the tables differ
        print(f"mgnd: error: {error}", file=sys.stderr)
        return 2
    print(json.dumps(report, indent=2) if arguments.json else verify.as_text(report))
    return 0 if report["agrees"] else 1


def _clear_cache(arguments: argparse.Namespace) -> int:
    print(f"Deleted {mgnd.clear_cache()} cached result(s).")
    return 0


def _quoted(text: str) -> str:
    """Quote an argument if need be, in the double quotes that cmd.exe reads too."""
    if shlex.quote(text) == text:
        return text
    if os.name != "nt" and re.search(r'["$`!\\]', text):  # these would stay special
        return shlex.quote(text)
    return '"' + text.replace('"', '""') + '"'


def _flag(name: str, value: Any) -> str:
    """Spell an option of the readers as a flag."""
    flag = f"--{name.replace('_', '-')}"
    if isinstance(value, bool):
        return flag if value else {"dayfirst": "--monthfirst", "header": "--no-header"}[name]
    blanks = {...: "NAME", int: "NUMBER"}
    return f"{flag} {blanks.get(value) or _quoted(str(value))}"


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command and return its exit status."""
    arguments = _parser().parse_args(argv)
    if argv is None:  # a process of its own, whose workers must not import from the current folder
        os.environ["PYTHONSAFEPATH"] = "1"
    try:
        return int(arguments.run(arguments))
    except ReadError as error:
        flags = " or ".join(_flag(*remedy) for remedy in error.remedies)
        message = error.problem + (f"; pass {flags}" if flags else "")
    except OSError as error:
        message = f"{error.filename}: {error.strerror}" if error.filename else str(error)
    except ValueError as error:
        message = str(error)
    except KeyboardInterrupt:
        print("mgnd: interrupted", file=sys.stderr)
        return 130
    print("mgnd: error:", " ".join(message.split()), file=sys.stderr)
    return 1
