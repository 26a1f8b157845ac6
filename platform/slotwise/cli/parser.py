"""The verbs and their flags."""

from argparse import ArgumentParser, RawDescriptionHelpFormatter

from slotwise.version import __version__
from slotwise_tasks.visits.options import add_fit_arguments

_CASE = """\
CASE is a YAML file or a built-in name: womens_clinic/current, womens_clinic/future1,
womens_clinic/future2, or open_access/case0 to open_access/case8.

Overrides use Hydra's grammar:
  case.weights.idle=5   seed=3   replications=200000   precision=0.1%   tradeoff=true
  search=hybrid|ga|exhaustive|racing   engine=auto|local|ray   engine.workers=2
  engine.address=HOST:PORT   and with -m: case.weights.idle=5,10  'seed=range(5)'"""


def build_parser() -> ArgumentParser:
    parser = ArgumentParser(
        prog="slotwise",
        description="Appointment templates for outpatient clinics, by simulation and search.",
        epilog="Try: slotwise optimize open_access/case0",
    )
    parser.add_argument("--version", action="version", version=f"slotwise {__version__}")
    verbs = parser.add_subparsers(dest="verb", metavar="VERB", required=True)

    def verb(
        name: str, purpose: str, usage: str | None = None, epilog: str | None = None
    ) -> ArgumentParser:
        own = verbs.add_parser(
            name,
            help=purpose,
            description=purpose,
            usage=usage,
            epilog=epilog,
            formatter_class=RawDescriptionHelpFormatter,
            allow_abbrev=False,
        )
        own.set_defaults(takes_overrides=usage is not None)
        return own

    template = "%(prog)s CASE --template FILE [key=value ...] [options]"
    optimize = verb(
        "optimize", "find the best template", "%(prog)s [CASE] [key=value ...] [options]", _CASE
    )
    optimize.add_argument(
        "--current", metavar="FILE", help="the template in use: a baseline and a start"
    )
    evaluate = verb("evaluate", "simulate a template, or compare several", template, _CASE)
    evaluate.add_argument(
        "--template",
        metavar="FILE",
        action="append",
        default=[],
        help="CSV or xlsx; give it again to compare others with the first",
    )
    study = verb(
        "study",
        "run listed cases or a design of experiments",
        "%(prog)s STUDY [key=value ...] [options]",
    )
    trace = verb("trace", "print every event of one simulated day, as CSV", template, _CASE)
    trace.add_argument("--template", metavar="FILE", required=True, help="CSV or xlsx")
    trace.add_argument("--replication", metavar="N", type=int, default=0, help="which day, from 0")
    report = verb("report", "write DIR/report.html")
    robustness = verb("robustness", "score each case's template under the other cases")
    robustness.add_argument(
        "--replications", metavar="N", type=int, help="for each pair (default 32768)"
    )
    reproduce = verb(
        "reproduce",
        "run the thesis's experiments, published beside measured",
        "%(prog)s [key=value ...] [options]",
    )
    fit = verb("fit", "turn a visit log into a case file")
    fit.add_argument("visits", metavar="VISITS", help="CSV or xlsx, a row for each visit")
    fit.add_argument(
        "--out", metavar="FILE", help="the case file (default outputs/<log's name>.yaml)"
    )
    fit.add_argument("--force", action="store_true", help="replace a different case file there")
    add_fit_arguments(fit)

    for own in (report, robustness):
        own.add_argument("folder", metavar="DIR", help="a result folder")
    for own in (optimize, evaluate):
        own.add_argument(
            "-m", "--multirun", action="store_true", help="sweep keys that have several values"
        )
    for own in (optimize, evaluate, study, reproduce):
        own.add_argument(
            "--out", metavar="DIR", help="the result folder (default: one under outputs/)"
        )
    for own in (optimize, evaluate, study):
        own.add_argument(
            "--json", action="store_true", help="print one JSON document, not the summary"
        )
    for own in (optimize, evaluate, study, trace, fit):
        files = own.add_argument_group("where a file is ambiguous")
        files.add_argument("--encoding", metavar="NAME", help="a legacy code page, such as cp1250")
        files.add_argument("--sheet", metavar="NAME", help="the sheet of a workbook")
        if own is fit:
            files.add_argument("--decimal", choices=["point", "comma"], help="the decimal mark")
            files.add_argument(
                "--date-order", choices=["dmy", "mdy"], help="day first, or month first"
            )
    return parser
