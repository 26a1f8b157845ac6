"""The flags of the platform's commands."""

from argparse import ArgumentParser

from slotwise.cli.command import add_config_dir_flag, add_json_flag, add_out_flag, add_reading_flags

CASE_HELP = """\
CASE is a YAML file or a built-in name: family_practice, urgent_care, womens_clinic/current,
womens_clinic/future1, womens_clinic/future2, or open_access/case0 to open_access/case8.

Overrides use Hydra's grammar:
  case.weights.idle=5   seed=3   replications=200000   precision=0.1%   tradeoff=true
  search=hybrid|ga|exhaustive|racing|exact|own   engine=auto|local|ray   engine.workers=2
  engine.address=HOST:PORT|auto   and with -m: case.weights.idle=5,10  "seed=range(5)"
A value may refer to another key: case.lead_minutes='${case.slot_minutes}'
"""


def optimize(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--current", metavar="FILE", help="the template in use: a baseline and a start"
    )
    _multirun(parser)
    study(parser)


def evaluate(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--template",
        metavar="FILE",
        action="append",
        default=[],
        help="CSV or xlsx; give it again to compare others with the first",
    )
    parser.add_argument(
        "--current", metavar="FILE", help="the template in use, to which limits and targets refer"
    )
    _multirun(parser)
    study(parser)


def study(parser: ArgumentParser) -> None:
    add_config_dir_flag(parser)
    parser.add_argument(
        "-c", "--cfg", choices=["job"], help="print the resolved config, and run nothing"
    )
    add_out_flag(parser)
    add_json_flag(parser)
    add_reading_flags(parser)


def trace(parser: ArgumentParser) -> None:
    parser.add_argument("--template", metavar="FILE", required=True, help="CSV or xlsx")
    parser.add_argument("--replication", metavar="N", type=int, default=0, help="which day, from 0")
    add_config_dir_flag(parser)
    add_reading_flags(parser)


def report(parser: ArgumentParser) -> None:
    parser.add_argument("folder", metavar="DIR", help="a result folder")


def robustness(parser: ArgumentParser) -> None:
    report(parser)
    parser.add_argument(
        "--replications", metavar="N", type=int, help="for each pair (default 32768)"
    )


def _multirun(parser: ArgumentParser) -> None:
    parser.add_argument(
        "-m", "--multirun", action="store_true", help="sweep keys that have several values"
    )
