"""Runs `keystead` in a process of its own, and writes what it used to the file that is named first."""

import json
import sys
import time
from pathlib import Path

from benchmarks.container import megabytes
from keystead_cli.main import app

if __name__ == "__main__":
    try:
        app(sys.argv[2:])
    finally:
        # Not getrusage, whose peak starts at that of the parent, which holds the emulator.
        Path(sys.argv[1]).write_text(json.dumps({"seconds": time.process_time(), "peak": megabytes("VmHWM")}))
