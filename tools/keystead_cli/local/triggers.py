"""What invokes a function other than a request: the templates' stream, queue and schedule events."""

import json
import re
import threading
from collections.abc import Callable, Iterator, Mapping
from functools import partial
from typing import Any, TypeVar

from keystead_cli.local.storage import Storage
from keystead_cli.local.template import NoLocalValue, Template, TemplateError, text

Job = Callable[[], None]
Record = dict[str, Any]
Source = TypeVar("Source")

_UNIT_MS = {"minute": 60_000, "hour": 3_600_000, "day": 86_400_000}


class Trigger:
    def __init__(
        self,
        function: str,
        properties: Mapping[str, Any],
        invoke: Callable[[str, object], Any],
        report_crash: Callable[[BaseException], None],
    ) -> None:
        self.function = function
        self._properties = properties
        self.declaration = (type(self), function, properties)
        self._invoke = invoke
        self._report_crash = report_crash
        filters = properties.get("FilterCriteria", {}).get("Filters", [])
        self._patterns = [json.loads(each["Pattern"]) for each in filters]

    def take(self) -> Job | None:
        """The next invocation that is due. Jobs may run on other threads."""
        raise NotImplementedError

    def _wanted(self, record: Record) -> bool:
        return not self._patterns or any(_matches(pattern, record) for pattern in self._patterns)

    def _failures(self, event: object, everything: list[str]) -> list[str]:
        try:
            result = self._invoke(self.function, event)
        except Exception as error:
            self._report_crash(error)
            return everything
        if "ReportBatchItemFailures" not in self._properties.get("FunctionResponseTypes", []):
            return []
        return [each["itemIdentifier"] for each in (result or {}).get("batchItemFailures", [])]

    def connect(self, storage: Storage, now: Callable[[], int]) -> None:
        raise NotImplementedError


class QueueTrigger(Trigger):
    def connect(self, storage: Storage, now: Callable[[], int]) -> None:
        self._queue = _local(storage.queue_at, self._properties["Queue"])

    def take(self) -> Job | None:
        records = self._queue.receive(int(self._properties.get("BatchSize", 10)))
        return partial(self._run, records) if records else None

    def _run(self, records: list[Record]) -> None:
        wanted = [record for record in records if self._wanted(record)]
        failed = self._failures({"Records": wanted}, [each["messageId"] for each in wanted]) if wanted else []
        for record in records:
            if record["messageId"] not in failed:
                self._queue.delete(record["messageId"])


class StreamTrigger(Trigger):
    """One shard: in order, one batch at a time, and stuck on a failing record until its retries run out."""

    def connect(self, storage: Storage, now: Callable[[], int]) -> None:
        self.stream = _local(storage.stream_at, self._properties["Stream"])
        on_failure = self._properties.get("DestinationConfig", {}).get("OnFailure")
        self._on_failure = _local(storage.queue_at, on_failure["Destination"]) if on_failure else None
        self._now = now
        self.position = self._retries = self._not_before = 0
        if self._properties.get("StartingPosition") == "LATEST":
            self.position = len(self.stream.records)
        self._busy = threading.Lock()

    def take(self) -> Job | None:
        due = self.position < len(self.stream.records) and self._now() >= self._not_before
        return self._run if due and self._busy.acquire(blocking=False) else None

    def _run(self) -> None:
        try:
            # After a failure, one record at a time: where bisecting ends up.
            size = 1 if self._retries else int(self._properties.get("BatchSize", 100))
            records = self.stream.records[self.position : self.position + size]
            wanted = [record for record in records if self._wanted(record)]
            failed = self._failures({"Records": wanted}, [_sequence(wanted[0])]) if wanted else []
            if failed:
                self.position += [_sequence(record) for record in records].index(min(failed))
                self._retry_or_skip(min(failed))
            else:
                self.position += len(records)
                self._retries = 0
        finally:
            self._busy.release()

    def _retry_or_skip(self, sequence: str) -> None:
        if self._retries != int(self._properties.get("MaximumRetryAttempts", -1)):
            self._retries += 1
            self._not_before = self._now() + 1000
            return
        if self._on_failure:
            batch = {"streamArn": self.stream.arn, "startSequenceNumber": sequence}
            self._on_failure.send(json.dumps({"DDBStreamBatchInfo": batch}))
        self.position += 1
        self._retries = 0


class ScheduleTrigger(Trigger):
    def connect(self, storage: Storage, now: Callable[[], int]) -> None:
        rate = re.fullmatch(r"rate\((\d+) (minute|hour|day)s?\)", self._properties["Schedule"])
        if not rate:
            raise NoLocalValue("only rate(...) schedules run locally")
        self._now = now
        self._period = int(rate[1]) * _UNIT_MS[rate[2]]
        self._due = now() + self._period

    def take(self) -> Job | None:
        if self._now() < self._due:
            return None
        self._due = self._now() + self._period
        return self._run

    def _run(self) -> None:
        self._failures({"source": "aws.events", "detail-type": "Scheduled Event", "detail": {}}, [])


KINDS: dict[str, type[Trigger]] = {
    "DynamoDB": StreamTrigger,
    "SQS": QueueTrigger,
    "Schedule": ScheduleTrigger,
}


def triggers_of(
    template: Template,
    functions: Mapping[str, str],
    connect: Callable[[type[Trigger], str, dict[str, Any]], Trigger],
) -> Iterator[Trigger]:
    """`functions` gives the deployment's name for each logical id."""
    for function, name, kind, properties in template.events():
        if kind in ("Api", "HttpApi"):
            continue
        part = f"the event {name} of {function}"
        with template.reading(part):
            try:
                if kind not in KINDS:
                    raise NoLocalValue(f"{kind} events do not run locally")
                declared = template.resolve(properties)
                if text(declared.get("Enabled")) == "false" or declared.get("State") == "DISABLED":
                    raise NoLocalValue("it is disabled")
                yield connect(KINDS[kind], functions[function], declared)
            except NoLocalValue as error:
                template.skip(part, error)


def _local(find: Callable[[str], Source], arn: str) -> Source:
    try:
        return find(arn)
    except LookupError:
        raise NoLocalValue(f"{arn} is not a local queue or stream") from None


def _sequence(record: Record) -> str:
    return str(record["dynamodb"]["SequenceNumber"])


def _matches(pattern: Any, value: Any) -> bool:
    if isinstance(pattern, dict):
        fields = value if isinstance(value, dict) else {}
        return all(_matches(part, fields.get(name)) for name, part in pattern.items())
    return any(_satisfies(rule, value) for rule in pattern)


def _satisfies(rule: Any, value: Any) -> bool:
    if not isinstance(rule, dict):
        return bool(rule == value)
    if "prefix" in rule:
        return isinstance(value, str) and value.startswith(rule["prefix"])
    if "exists" in rule:
        return bool(rule["exists"] == (value is not None))
    raise TemplateError(f"The filter {json.dumps(rule)} is not supported locally")
