"""The released commit's files, taken from git history."""

import io
import subprocess
import zipfile
from pathlib import Path

ROOT = Path(__file__).parents[2]
COMMIT = "3579776b2ac7e1caec634fa80afd5af12ee67c03"


class NoHistory(Exception):
    """This checkout does not hold the released commit."""


def export(folder):
    """Writes the release into `folder`, and returns that."""
    try:
        _git("cat-file", "-e", COMMIT)
    except (FileNotFoundError, subprocess.CalledProcessError):
        raise NoHistory(
            f"The released commit {COMMIT[:7]} cannot be read from git history. "
            "Use a full clone, or run `git fetch --unshallow` in a shallow one."
        ) from None
    zipfile.ZipFile(io.BytesIO(_git("archive", "--format=zip", COMMIT))).extractall(folder)
    return folder


def _git(*arguments):
    return subprocess.run(["git", *arguments], cwd=ROOT, capture_output=True, check=True).stdout
