"""Building the package, and installing it outside the checkout."""

import subprocess
import sys
import zipfile

from harness.docs import ROOT

UV = ROOT / ".tools/uv/bin/uv"


def run(*command, **options):
    done = subprocess.run(command, capture_output=True, text=True, timeout=600, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def wheel(folder):
    run(UV, "build", "--quiet", "--wheel", "--out-dir", folder, ROOT)
    (built,) = folder.glob("*.whl")
    assert not [
        name for name in zipfile.ZipFile(built).namelist() if name.endswith(".pyc") or "tests/" in name
    ]
    return built.as_uri()


def git_url(_folder):
    return f"git+{ROOT.as_uri()}"  # what is committed


def install(folder, requirement):
    run(UV, "venv", "--quiet", "--python", sys.executable, folder / "env")
    pins = ROOT / "requirements/dev.txt"
    run(UV, "pip", "install", "--quiet", "--python", folder / "env", "--constraint", pins, requirement)
    return folder / "env/bin"
