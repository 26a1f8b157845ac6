"""Tells one state of the code from another, where the release number alone would not."""

import hashlib
from functools import cache
from importlib.util import find_spec
from pathlib import Path

from slotwise.release.version import __version__


@cache
def fingerprint() -> str:
    """The release, and a hash of the source of the platform, its tasks and its applications."""
    digest = hashlib.sha256()
    for package in ("slotwise", "slotwise_tasks", "slotwise_apps"):
        spec = find_spec(package)
        root = Path(spec.origin).parent if spec and spec.origin else Path(__file__).parents[1]
        for path in sorted(root.rglob("*.py"), key=Path.as_posix):
            digest.update(path.read_bytes().replace(b"\r\n", b"\n"))
    return f"{__version__}+{digest.hexdigest()[:10]}"
