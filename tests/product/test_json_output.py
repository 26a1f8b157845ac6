"""With --json, standard output holds the document and nothing else."""

import json
import subprocess
import sys

import pytest

NOISY = """
import atexit, ctypes, os, subprocess, sys, threading
from slotwise.cli import parser
from slotwise.cli.command import Command, add_json_flag
from slotwise.cli.main import start
from slotwise.cli.output import print_document
from slotwise.errors import SlotwiseError

def run(arguments, words):
    print("noise: before", end="")
    print({"noise": "a dict"})
    print_document({"results": [{"nested": {}}]})
    print("noise: after")
    thread = threading.Thread(target=print, args=['{"noise": "from a thread"}'])
    thread.start()
    thread.join()
    os.write(1, b"noise: descriptor")
    print("noise: first stream", file=sys.__stdout__)
    ctypes.CDLL(None).puts(b"noise: buffered by C")
    subprocess.run(["echo", "noise: child"])
    atexit.register(print, "noise: at exit")
    if words:
        raise SlotwiseError("Some cases failed.")

def all_commands():
    print("noise: on import")
    return [Command("noisy", "", add_json_flag, run, "WORDS")]

parser.all_commands = all_commands
start()
"""
COMMAND = [sys.executable, "-c", NOISY, "noisy", "--json"]
DOCUMENT = {"results": [{"nested": {}}]}


@pytest.mark.parametrize(("words", "status"), [([], 0), (["fail"], 1)])
def test_whatever_else_is_printed_goes_to_standard_error(words, status):
    done = subprocess.run([*COMMAND, *words], capture_output=True, text=True)
    assert (done.returncode, json.loads(done.stdout)) == (status, DOCUMENT)
    assert done.stderr.count("noise") == 10


def test_or_nowhere_if_that_is_closed():
    out = subprocess.check_output(["sh", "-c", '"$@" 2>&-', "sh", *COMMAND])
    assert json.loads(out) == DOCUMENT


def test_help_is_still_printed(cli, capsys):
    with pytest.raises(SystemExit):
        cli("optimize", "--json", "--help")
    assert "usage" in capsys.readouterr().out
