"""Fuzzes each parser in a process of its own. Arguments name targets; the default is all of them."""

import io
import os
import re
import subprocess
import sys
import tempfile
from contextlib import redirect_stderr
from pathlib import Path

import atheris

# atheris names each module that it instruments.
with (
    redirect_stderr(io.StringIO()),
    atheris.instrument_imports(include=["keystead", "fuzz", "jwt", "ipaddress"]),
):
    from fuzz import credentials, routes, values  # noqa: F401 - they declare the targets
    from fuzz.target import TARGETS

SECONDS = int(os.environ.get("FUZZ_SECONDS", "15"))
SEED = int(os.environ.get("FUZZ_SEED", "1"))
FAILURES = Path("build/fuzz")


def fuzz(name, corpus):
    options = [f"-seed={SEED}", f"-max_total_time={SECONDS}", "-max_len=2048", "-timeout=5"]
    options += [f"-artifact_prefix={FAILURES}/{name}-", "-print_final_stats=1"]
    atheris.Setup([sys.argv[0], *options, corpus], TARGETS[name].run)
    atheris.Fuzz()


def passes(name):
    with tempfile.TemporaryDirectory() as corpus:
        for number, seed in enumerate(TARGETS[name].seeds):
            Path(corpus, str(number)).write_bytes(seed)
        command = [sys.executable, "-m", "fuzz", "--in-process", name, corpus]
        done = subprocess.run(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, check=False)
    output = done.stdout.decode(errors="replace")
    if done.returncode:
        print(
            f"{name} FAILED", *re.findall(r"(?m)^(?!#|INFO|WARNING|stat::).+", output), sep="\n", flush=True
        )
    else:
        print(f"{name:18}{int(re.search(r'executed_units: +(.+)', output)[1]):>10,} runs", flush=True)
    return not done.returncode


def main(names):
    if names[:1] == ["--in-process"]:
        return fuzz(*names[1:])
    if not TARGETS.keys() >= set(names):
        return f"The targets are: {', '.join(TARGETS)}"
    FAILURES.mkdir(parents=True, exist_ok=True)
    failed = [name for name in names or TARGETS if not passes(name)]
    return f"Failed: {', '.join(failed)}" if failed else 0


sys.exit(main(sys.argv[1:]))
