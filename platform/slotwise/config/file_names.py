"""Lets an override name a file as the system writes it, which Hydra's grammar often does not."""

import os
import re

from hydra.core.override_parser.types import Quote, QuotedString

from slotwise.config.grammar import FUNCTION_NAMES
from slotwise.config.resolver import FILE_KEYS

_PLAIN = re.compile(r"[a-zA-Z0-9_./:-]*")
_HYDRA_FORM = re.compile(
    r"""
      (^|,) \s* ['"]      # a name in quotes
    | [\[\]{}]            # a list or a mapping
    | ^ \w+ \( .* \) $    # a function, such as glob(*), even if its name is mistyped
    | \\ [(),:=\ ]        # an escaped sign
    | [^,\ ] \\\\         # an escaped backslash; at the start of a name, two lead to a server
    """,
    re.VERBOSE,
)
# Hydra also allows spaces, as in ``glob (*)``. Only the name tells that from ``day (1)``.
_HYDRA_CALL = re.compile(rf"(^|,)\s*({'|'.join(FUNCTION_NAMES)})\s*\(.*\)\s*(,|$)")


def with_file_names_quoted(override: str) -> str:
    """``case=day (1).yaml`` becomes ``case='day (1).yaml'``, in a list or a sweep too.

    What is written in Hydra's own forms is left as it is, unless a file has that very name.
    """
    key, _, value = override.partition("=")
    if key.lstrip("+~").lower() not in FILE_KEYS or not value:
        return override
    if os.path.isfile(value):
        return f"{key}={_quoted(value)}"
    is_list = value.startswith("[") and value.endswith("]")
    inside = value[1:-1] if is_list else value
    names = [name.strip() for name in inside.split(",")]
    is_for_hydra = _HYDRA_FORM.search(inside) or _HYDRA_CALL.search(inside)
    if is_for_hydra and not all(map(os.path.isfile, names)):
        return override
    listing = ",".join(map(_quoted, names))
    return f"{key}=[{listing}]" if is_list else f"{key}={listing}"


def _quoted(name: str) -> str:
    """A plain word stays bare, so that ``null`` keeps its meaning."""
    return name if _PLAIN.fullmatch(name) else QuotedString(name, Quote.single).with_quotes()
