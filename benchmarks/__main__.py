"""python -m benchmarks [NAME ...]: prints Markdown tables; exits 1 if answers disagree."""

import argparse
import platform
from importlib import import_module

GROUPS = {
    "peers": ["scoring", "genetic", "time_to_best", "exhaustive"],
    "search": ["acceptance", "quality", "large", "exact", "honesty"],
    "scale": ["growth", "threads", "parallel", "exhaustive.large"],
    "clinic": ["clinic.scoring", "clinic.optimize", "clinic.growth", "clinic.search"],
    "logs": ["check"],
    "web": ["page"],
}
ALL = [name for names in GROUPS.values() for name in names]


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=", ".join([*GROUPS, *ALL, "all"]))
    asked = parser.parse_args().names or ["peers"]
    names = [n for word in asked for n in (ALL if word == "all" else GROUPS.get(word, [word]))]
    if unknown := set(names) - set(ALL):
        parser.error(f"no benchmark {unknown.pop()}")
    print(f"Python {platform.python_version()} on {platform.system()} {platform.machine()}")
    for name in names:
        print(f"\n## {name}\n", flush=True)
        module, _, part = name.partition(".")
        getattr(import_module(f"benchmarks.{module}"), part or "run")()


main()
