"""What each release wrote and promised. ``tests/stored`` is added to, and never renewed."""

import json
import shutil
from pathlib import Path

from support import ROOT

STORED = ROOT / "tests" / "stored"
# release1 is commit 9f4406a, and release2 is ecd546c.
INTERFACES = {
    folder.name: json.loads((folder / "interface.json").read_text("utf-8"))
    for folder in sorted(STORED.glob("release*"))
}
TASKS = {"vaccination": "VaccinationCase", "booths": "BoothsCase"}


def install_tasks(release, monkeypatch):
    """Make a release's own tasks known, as installing their packages would."""
    site = Path("site").resolve()
    for task, case in TASKS.items():
        if (source := STORED / release / f"{task}.txt").exists():
            (info := site / f"{task}-1.dist-info").mkdir(parents=True)
            (info / "METADATA").write_text(f"Name: {task}\nVersion: 1\n")
            (info / "entry_points.txt").write_text(f"[slotwise.tasks]\n{task} = {task}:{case}\n")
            shutil.copy(source, site / f"{task}.py")
    monkeypatch.syspath_prepend(site)
