"""What only the user can settle about a file, as text for a terminal and as data for a form."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, Literal

from slotwise.errors import InputError

Kind = Literal[
    "column",
    "unit",
    "status_word",
    "date_order",
    "decimal",
    "encoding",
    "sheet",
    "durations",
    "clock",
    "shift",
    "seen_together",
]


@dataclass(frozen=True)
class Question:
    """One thing that the user must settle before a file can be read.

    Attributes:
        option: The flag that answers it, such as ``"--date-order"``.
        kind: What is in doubt: ``"column"``, ``"unit"``, ``"status_word"``, ``"date_order"``,
            ``"decimal"``, ``"encoding"``, ``"sheet"``, ``"durations"``, ``"clock"``, ``"shift"``
            or ``"seen_together"``.
        text: The question in full sentences. Questions that are alternatives share one text.
        word: The word, value or header concerned, if there is one. ``--status-word`` and
            ``--shift`` take their answer as ``word=choice``.
        choices: The answers to offer. For a column, an empty one says that the log has none.
    """

    option: str
    kind: Kind
    text: str
    word: str | None = None
    choices: tuple[str, ...] = ()


class OpenQuestions(InputError):
    """A file cannot be read safely until the user has answered some questions.

    Attributes:
        questions: Each ``Question``, in the order of the message.
    """

    questions: tuple[Question, ...]

    def __init__(self, questions: Iterable[Question]) -> None:
        self.questions = tuple(dict.fromkeys(questions))
        texts = list(dict.fromkeys(question.text for question in self.questions))
        listed = "\n- ".join([f"There are {len(texts)} things to settle:", *texts])
        super().__init__(texts[0] if len(texts) == 1 else listed)

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.questions,)


def ask(
    option: str, kind: Kind, text: str, word: str | None = None, choices: Iterable[str] = ()
) -> OpenQuestions:
    """The error to raise for a single question."""
    return OpenQuestions([Question(option, kind, text, word, tuple(choices))])


@contextmanager
def collected(questions: list[Question]) -> Iterator[None]:
    """Note a block's questions and carry on, so that one run can ask them all."""
    try:
        yield
    except OpenQuestions as error:
        questions += error.questions
