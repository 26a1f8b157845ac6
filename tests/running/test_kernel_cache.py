"""Machine code on disk: what is loaded again, and what never is."""

import errno
import importlib
import os
import shutil
import sys
import tempfile
from pathlib import Path

import numba
import pytest

from slotwise.compiled import cache_folders
from slotwise.compiled.jit import kernel

KERNEL = "from slotwise.compiled.jit import kernel\n@kernel\ndef run(x): return {}\n"
PAIR = "from collections import namedtuple\nPair = namedtuple('Pair', '{}')\n"


@pytest.fixture(autouse=True)
def toy_package(monkeypatch, tmp_path):
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.setattr(numba.config, "CACHE_DIR", "")
    monkeypatch.setattr(cache_folders, "user_cache_dir", lambda *_, **__: tmp_path / "home")
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    Path("toy").mkdir()
    Path("toy/__init__.py").touch()
    Path("toy/main.py").write_text(KERNEL.format("x + 1"))


def imported_afresh(module, folder="."):
    for name in [name for name in sys.modules if name.partition(".")[0] == "toy"]:
        del sys.modules[name]
    with pytest.MonkeyPatch.context() as patch:
        patch.syspath_prepend(Path(folder).resolve())
        return importlib.import_module(module)


def answer(folder="."):
    run = imported_afresh("toy.main", folder).run
    return run(10), "loaded" if run.stats.cache_hits else "compiled"


def kept(folder="."):
    return list(Path(folder).rglob("*.kernel"))


@pytest.mark.parametrize(
    "damage",
    [
        lambda content: b"",
        lambda content: content[: len(content) // 2],
        lambda content: content[:1000] + bytes(512) + content[1512:],
    ],
    ids=["emptied", "cut short", "a sector lost"],
)
def test_a_damaged_file_is_compiled_again_once(damage):
    answer()
    (file,) = kept()
    file.write_bytes(damage(file.read_bytes()))
    assert [answer(), answer()] == [(11, "compiled"), (11, "loaded")]


def test_a_reloaded_module_runs_its_new_code():
    module = imported_afresh("toy.main")
    assert module.run(10) == 11
    Path("toy/main.py").write_text(KERNEL.format("x + 2"))
    assert importlib.reload(module).run(10) == 12


def test_old_code_never_runs_after_an_upgrade_on_a_full_disk(monkeypatch):
    def full(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    answer()
    Path("toy/main.py").write_text(KERNEL.format("x + 2"))
    monkeypatch.setattr(Path, "write_bytes", full)
    assert [answer(), answer()] == [(12, "compiled"), (12, "compiled")]


def test_old_code_under_the_new_name_is_not_loaded():
    answer()
    old = kept()[0].read_bytes()
    Path("toy/main.py").write_text(KERNEL.format("x + 2"))
    answer()
    kept()[0].write_bytes(old)
    assert answer() == (12, "compiled")


def test_an_upgrade_removes_old_code_and_keeps_each_signature_of_the_new():
    answer()
    Path("toy/__pycache__/main.run-2.py311.nbi").touch()  # as earlier releases left it
    Path("toy/main.py").write_text(KERNEL.format("x + 2"))
    run = imported_afresh("toy.main").run
    assert (run(10), run(0.5)) == (12, 2.5)
    assert len(list(Path("toy/__pycache__").iterdir())) == 2
    assert answer() == (12, "loaded")


def test_a_copied_checkout_compiles_nothing():
    answer()
    shutil.copytree("toy", "José Müller/toy", copy_function=shutil.copyfile)
    shutil.rmtree("toy")
    assert answer("José Müller") == (11, "loaded")


def test_fields_that_change_places_in_a_module_that_the_kernel_does_not_import():
    Path("toy/main.py").write_text(KERNEL.format("x.a"))
    Path("toy/caller.py").write_text("from toy.main import run\nfrom toy.pair import Pair")
    for fields in ("a b", "b a"):
        Path("toy/pair.py").write_text(PAIR.format(fields))
        caller = imported_afresh("toy.caller")
        assert caller.run(caller.Pair(a=1, b=2)) == 1


def test_kernels_from_one_factory_keep_their_own_constants():
    def adding(step):
        return kernel(lambda x: x + step)

    assert [adding(step)(10) for step in (1, 2)] == [11, 12]


def test_a_kernel_in_no_file_runs_and_is_not_kept():
    for step in (1, 2):
        notebook = {"__name__": "notebook"}
        exec(KERNEL.format(f"x + {step}"), notebook)
        assert notebook["run"](10) == 10 + step
    assert not kept()


@pytest.mark.parametrize(
    ("read_only", "used"), [(["toy"], "home"), (["toy", "home"], "slotwise-kernels-*")]
)
def test_a_folder_that_refuses_new_files_is_asked_once(monkeypatch, tmp_path, read_only, used):
    """On Windows such a folder looks writable, and ``tempfile`` tries two billion names in it."""
    refused = []

    def refusing(opener):
        def open_unless_new(path, *arguments, **keywords):
            is_inside = any(Path(path).is_relative_to(tmp_path / name) for name in read_only)
            is_reading = "rb" in [*arguments, *keywords.values()]
            if is_inside and not is_reading:
                refused.append(path)
                raise PermissionError(errno.EACCES, "Access is denied")
            return opener(path, *arguments, **keywords)

        return open_unless_new

    monkeypatch.setattr(os, "open", refusing(os.open))
    monkeypatch.setattr(Path, "open", refusing(Path.open))
    assert [answer(), answer()] == [(11, "compiled"), (11, "loaded")]
    assert len(refused) == len(read_only)
    assert kept() == kept(*Path().glob(used))


@pytest.mark.skipif(os.name == "nt", reason="each user has a temporary folder")
def test_a_temporary_folder_that_others_can_write_to_is_not_used():
    Path("toy/__pycache__").touch()
    Path("home").touch()
    answer()
    (temporary,) = Path().glob("slotwise-kernels-*")
    temporary.chmod(0o777)
    assert answer() == (11, "compiled")
