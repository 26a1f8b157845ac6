"""Hydra's override parser, run so that it shares no changing state with anyone else.

ANTLR fills its prediction caches as it parses, without a lock, and keeps them on the parser's
class. A caller's own Hydra application would not take our lock, so we also keep our own caches.
``OverridesParser`` allows neither that, nor leaving Hydra's process-wide version base alone.
"""

import re
import threading
from typing import Any, NoReturn

import antlr4  # type: ignore[import-untyped]
from hydra.core.override_parser.overrides_parser import create_functions
from hydra.core.override_parser.overrides_visitor import HydraErrorListener, HydraOverrideVisitor
from hydra.core.override_parser.types import Override, Quote, QuotedString
from hydra.errors import HydraException
from hydra.grammar.gen.OverrideLexer import OverrideLexer
from hydra.grammar.gen.OverrideParser import OverrideParser

from slotwise.errors import InputError
from slotwise.task import limits
from slotwise.text import shell


def _empty_caches(recognizer: Any) -> list[Any]:
    return [antlr4.DFA(state, place) for place, state in enumerate(recognizer.atn.decisionToState)]


class _Lexer(OverrideLexer):
    decisionsToDFA = _empty_caches(OverrideLexer)


class _Parser(OverrideParser):
    decisionsToDFA = _empty_caches(OverrideParser)
    sharedContextCache = antlr4.PredictionContextCache()


def _refuse_shuffle(*_: Any, **__: Any) -> NoReturn:
    raise InputError("shuffle is not supported, since the same command must give the same cases")


_KEY_OF_CASE = re.compile(r"(?P<action>\+{0,2}|~)(?P<key>case(\.[^.=@\[\]]+)+)(?==|$)")
_LOCK = threading.Lock()
_FUNCTIONS = create_functions()
_FUNCTIONS.functions["shuffle"] = _refuse_shuffle
FUNCTION_NAMES = tuple(_FUNCTIONS.functions)


def parsed(text: str) -> Override:
    """One override as Hydra reads it. Raises ``InputError`` if Hydra cannot.

    A key of the case may also hold a name that Hydra's grammar lacks, such as ``Dr Müller``.
    """
    key_of_case = _KEY_OF_CASE.match(text)
    plain = f"{key_of_case['action']}case{text[key_of_case.end() :]}" if key_of_case else text
    if sum(map(text.count, "[{(")) > limits.OVERRIDE_BRACKETS:
        raise InputError(f"The override {text[:40]!r}... has too many brackets: use a file.")
    try:
        with _LOCK:
            lexer: Any = _Lexer(antlr4.InputStream(plain))
            parser: Any = _Parser(antlr4.CommonTokenStream(lexer))
            for recognizer in (lexer, parser):
                recognizer.removeErrorListeners()
                recognizer.addErrorListener(HydraErrorListener())
            override: Override = HydraOverrideVisitor(_FUNCTIONS).visitOverride(parser.override())
    except HydraException as error:
        problem = f"Cannot read the override {text!r} as key=value: {_reason(text, error)}."
        raise InputError(problem + _advice(text, error)) from None
    if key_of_case:
        override.key_or_group = key_of_case["key"]
    return override


def _as_text(key: str, text: str) -> str:
    """The override that gives ``text`` as it is: in Hydra's quotes, inside the shell's."""
    return shell.quoted(f"{key}={QuotedString(text, Quote.single).with_quotes()}")


def _advice(text: str, error: HydraException) -> str:
    key, _, value = text.partition("=")
    if not value or "[" in key or isinstance(error.__cause__, InputError):
        return ""
    if set(value) & set("[{") or re.fullmatch(r"\w+\(.*\)", value):
        example = shell.quoted("key=['Müller','day (1)']")
        return f" Text with accents or signs needs quotes of its own, as in {example}."
    return f" If the value is text, quote it: {_as_text(key, value)}"


def _reason(text: str, error: HydraException) -> str:
    if "[" in text.partition("=")[0]:
        return "a position in a list is written key.0, not key[0]"
    cause = error.__cause__ if isinstance(error.__cause__, InputError) else error
    reason = str(cause).partition("\n")[0].rstrip(".")
    return reason.replace("token recognition error at:", "the grammar has no place for")
