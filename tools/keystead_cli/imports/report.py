"""What the person who imports is told: progress, each failure as it comes, and the totals."""

import json
import sys
from collections import Counter
from collections.abc import Iterable

import typer

from keystead_cli.imports.sending import Outcome
from keystead_cli.terminal import note, printable, scrubbed

_MAX_REMARKS = 200


class Report:
    """With --json it writes one object, a result at a time, so that 100,000 are never held."""

    def __init__(self, total: int, dry_run: bool, as_json: bool) -> None:
        self._total = total
        self._dry_run = dry_run
        self._as_json = as_json
        self._remarks: Counter[str] = Counter()
        self.counts = dict.fromkeys(("imported", "exists", "repeated", "failed"), 0)

    def follow(self, outcomes: Iterable[Outcome]) -> None:
        from rich.console import Console
        from rich.progress import MofNCompleteColumn, Progress

        bar = Progress(
            *Progress.get_default_columns(),
            MofNCompleteColumn(),
            console=Console(stderr=True),
            disable=not sys.stderr.isatty() or (self._as_json and sys.stdout.isatty()),
            transient=True,
            redirect_stdout=False,
        )
        if self._as_json:
            typer.echo('{"results": [', nl=False)
        try:
            with bar:
                task = bar.add_task("Checking" if self._dry_run else "Importing", total=self._total)
                for outcome in outcomes:
                    self._add(outcome)
                    if outcome.message and not self._as_json:
                        what = "Failed" if outcome.status == "failed" else f"Check key {outcome.id}"
                        line = f"{what} at {outcome.place}: {outcome.message.rstrip('.')}."
                        # Through the bar's console, which writes above the bar.
                        bar.console.out(printable(scrubbed(line)), highlight=False)
                    bar.advance(task)
        finally:
            self._finish()

    def _add(self, outcome: Outcome) -> None:
        if self._as_json:
            result = {name: getattr(outcome, name) for name in ("place", "status", "id", "message")}
            comma = "," if any(self.counts.values()) else ""
            typer.echo(f"{comma}\n  {scrubbed(json.dumps(result))}", nl=False)
        self.counts[outcome.status] += 1
        for remark in outcome.remarks:
            has_room = remark in self._remarks or len(self._remarks) < _MAX_REMARKS
            self._remarks[remark if has_room else "Dropped other fields"] += 1

    def _finish(self) -> None:
        remarks, left = dict(sorted(self._remarks.items())), self._total - sum(self.counts.values())
        if self._as_json:
            totals = {**self.counts, "unfinished": left, "dryRun": self._dry_run, "remarks": remarks}
            typer.echo(f"\n], {json.dumps(totals)[1:]}")
        else:
            for remark, count in remarks.items():
                note(f"{remark} ({count:,} {'key' if count == 1 else 'keys'}).")
            imported, exists, repeated, failed = self.counts.values()
            summary = f"{imported:,} {'would be ' * self._dry_run}imported, {exists:,} already there, "
            summary += f"{repeated:,} repeated in the file, " * bool(repeated) + f"{failed:,} failed."
            typer.echo(summary + " Nothing was changed." * self._dry_run)
        if left:
            note(f"Stopped with {left:,} to go. Run the same command again: it skips what is already there.")
