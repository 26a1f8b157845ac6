"""What Slotwise prints can be pasted into the user's shell."""

import json
import re
import shlex
import subprocess
import sys
from argparse import ArgumentParser

import pytest

from slotwise.text import shell
from support import ROOT


@pytest.fixture
def on_windows(monkeypatch):
    monkeypatch.setattr(shell, "_IS_WINDOWS", True)
    monkeypatch.delenv("PROMPT", raising=False)


def test_sh_gives_each_word_back():
    words = ["José Müller/a.yaml", "k='x y'", "it's $HOME", "a\\b", 'a"b', "`a`", "*", "~x", ""]
    echo = [sys.executable, "-c", "import json, sys; print(json.dumps(sys.argv[1:]))"]
    line = " ".join(map(shell.quoted, [*echo, *words]))
    assert json.loads(subprocess.check_output(line, shell=True)) == words


@pytest.mark.parametrize(
    ("word", "written"),
    [
        ("seed=3", "seed=3"),
        ("Müller.yaml", "Müller.yaml"),
        (r"C:\José Müller\day.yaml", r'"C:\José Müller\day.yaml"'),
        (r"\\server\c$\day.yaml", r'"\\server\c$\day.yaml"'),
        ("R&D", '"R&D"'),
        ("idle=5,10", '"idle=5,10"'),
        ("O'Brien", '"O\'Brien"'),
        ("C:\\my work\\", '"C:\\my work\\\\"'),
        ('the "late" ones', '"the ""late"" ones"'),
    ],
)
def test_on_windows_a_word_with_signs_is_written_in_double_quotes(on_windows, word, written):
    """Only the spelling is compared: no shell reads it here."""
    assert shell.quoted(word) == written


def test_a_dollar_is_quoted_for_the_shell_that_started_us(on_windows, monkeypatch):
    assert shell.quoted("Bo's $work") == "'Bo''s $work'"
    monkeypatch.setenv("PROMPT", "$P$G")
    assert shell.quoted("Bo's $work") == '"Bo\'s $work"'


@pytest.mark.parametrize("value", ["", "-1=no_show", "Total"])
def test_an_option_s_value_may_be_empty_or_negative(value):
    parser = ArgumentParser()
    parser.add_argument("--word")
    assert parser.parse_args(shlex.split(shell.option("--word", value))).word == value


def test_fit_prints_the_next_command_as_this_one_was_started(on_windows, cli, monkeypatch):
    monkeypatch.setenv("SLOTWISE_PROGRAM", '["py", "run.py"]')
    subprocess.run([sys.executable, ROOT / "examples/make_log.py"], check=True)
    _, out, _ = cli("fit", "visits.csv", "--out", "my day.yaml")
    assert 'Next: py run.py optimize "my day.yaml" --current "my day-current.csv"' in out


def test_no_hint_quotes_for_sh_alone():
    by_hand = re.compile(r"shlex|--[a-z-]+ ('[^']*'|\{\w+!r\})|\} \'\'|install '|slotwise \w+ \{")
    files = [*ROOT.glob("platform/**/*.py"), *ROOT.glob("tasks/**/*.py")]
    assert [file.name for file in files if by_hand.search(file.read_text("utf-8"))] == ["shell.py"]
