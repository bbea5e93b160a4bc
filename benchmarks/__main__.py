"""Prints each ratio or count from one run. Name benchmarks to run only those."""

import os
import platform
import sys

from benchmarks import doors, enforcing, imports, limiter, processes, proofs, scale, usage, warm, writes
from benchmarks.subject import isolate
from keystead.telemetry import logger

BENCHMARKS = {
    each.__name__: each
    for each in (
        proofs.proven,
        proofs.first,
        warm.warm,
        limiter.limiter,
        enforcing.enforcing,
        doors.doors,
        processes.cold,
        scale.scale,
        processes.memory,
        proofs.wrong_secret,
        writes.writes,
        imports.imports,
        usage.usage,
    )
}


def main(names: list[str]) -> None:
    if unknown := set(names) - set(BENCHMARKS):
        sys.exit(f"There is no benchmark {unknown.pop()}. There are: {', '.join(BENCHMARKS)}")
    isolate()
    print(f"Python {platform.python_version()}, {platform.machine()}, {os.cpu_count()} cores")
    # Each line is still formatted, scrubbed and written.
    with open(os.devnull, "w") as nowhere:  # noqa: PTH123
        logger.registered_handler.setStream(nowhere)
        for name in names or BENCHMARKS:
            for row in BENCHMARKS[name]():
                print(row, flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])
