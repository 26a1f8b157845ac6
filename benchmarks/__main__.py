"""python -m benchmarks [NAME ...]: prints Markdown tables; exits 1 if answers disagree."""

import argparse
import platform
from importlib import import_module

from benchmarks.clinic.cases import CLINICS, Part

GROUPS = {
    "peers": ["scoring", "genetic", "time_to_best", "exhaustive"],
    "search": ["acceptance", "quality", "large", "exact", "honesty", "searches"],
    "scale": ["growth", "threads", "parallel", "exhaustive.large", "problem"],
    "clinic": [
        f"clinic.{name}"
        for name in ("scoring", "optimize", "growth", "search", "limits", "references")
    ],
    "logs": ["fit", "check"],
    "web": ["page"],
}
ALL = [name for names in GROUPS.values() for name in names]


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=", ".join([*GROUPS, *ALL, "all"]))
    of_clinics = parser.add_argument_group("to run a part of the clinic benchmarks")
    of_clinics.add_argument(
        "--clinics", nargs="+", choices=CLINICS, default=[], help="for all but clinic.references"
    )
    of_clinics.add_argument(
        "--seeds",
        nargs="+",
        type=int,
        default=range(10),
        help="for clinic.search; 0 to 9 if not given",
    )
    of_clinics.add_argument(
        "--overrides",
        nargs="+",
        metavar="key=value",
        default=[],
        help="of each search, for a trial",
    )
    arguments = parser.parse_args()
    asked = arguments.names or ["peers"]
    names = [n for word in asked for n in (ALL if word == "all" else GROUPS.get(word, [word]))]
    if unknown := set(names) - set(ALL):
        parser.error(f"no benchmark {unknown.pop()}")
    print(f"Python {platform.python_version()} on {platform.system()} {platform.machine()}")
    for name in names:
        print(f"\n## {name}\n", flush=True)
        if name in GROUPS["clinic"]:
            part = Part(arguments.clinics, arguments.seeds, arguments.overrides)
            import_module(f"benchmarks.{name}").run(part)
        else:
            module, _, function = name.partition(".")
            getattr(import_module(f"benchmarks.{module}"), function or "run")()


main()
