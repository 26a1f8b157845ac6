"""Writes commands that can be pasted: into cmd.exe and PowerShell on Windows, elsewhere into sh."""

import json
import os
import re
import shlex

_IS_WINDOWS = os.name == "nt"
_PLAIN = re.compile(r"[\w./:=+-]+")
_EXPANDED_BY_SH = re.compile(r'[$`"\\!]')
_EXPANDED_BY_POWERSHELL = re.compile(r"\$[\w{($?^:]|[`“”„]")


def command(*words: object) -> str:
    """``slotwise`` with these words. run.py says how it was started, to stand in that place."""
    program = json.loads(os.environ.get("SLOTWISE_PROGRAM", '["slotwise"]'))
    return " ".join(quoted(str(word)) for word in [*program, *words])


def option(flag: str, value: str) -> str:
    """Windows PowerShell drops an empty word, and argparse takes ``-1a`` for another flag."""
    if not value:
        return f'{flag}=""'
    if value.startswith("-"):
        return quoted(f"{flag}={value}")
    return f"{flag} {quoted(value)}"


def quoted(word: str) -> str:
    if _PLAIN.fullmatch(word):
        return word
    return _for_windows(word) if _IS_WINDOWS else _for_sh(word)


def _for_sh(word: str) -> str:
    if "'" in word and not _EXPANDED_BY_SH.search(word):
        return f'"{word}"'  # easier to read than shlex's '"'"'
    return shlex.quote(word)


def _for_windows(word: str) -> str:
    """Double quotes, since cmd.exe passes single ones on.

    No quotes keep ``$name`` whole in both shells, so there the one that started us decides. Only
    cmd.exe sets PROMPT.

    Two limits remain: Windows PowerShell 5.1 loses the double quotes inside a word, and cmd.exe
    replaces ``%NAME%`` if there is such a variable.
    """
    if _EXPANDED_BY_POWERSHELL.search(word) and "PROMPT" not in os.environ:
        return "'" + re.sub("(['‘’])", r"\1\1", word) + "'"  # noqa: RUF001
    word = re.sub(r'(\\+)("|$)', r"\1\1\2", word)  # or a backslash would escape the quote after it
    return '"' + word.replace('"', '""') + '"'
