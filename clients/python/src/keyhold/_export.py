"""Streams an export, and checks that all of it arrived."""

import json
from collections import Counter
from typing import IO

from ._errors import Unavailable
from ._management import Management
from ._wire import Answer, Flow, Send, send

MAX_LINE = 512 << 10  # far above the largest record


class _Copy:
    """Writes an export to a file, and counts its records to hold them against its last line."""

    def __init__(self, file: IO[bytes]):
        self.begun = False
        self.whole = False
        self._file = file
        self._rest = b""
        self._counts: Counter[str] | None = None  # until the header

    def write(self, chunk: bytes) -> None:
        self.begun = True
        self._file.write(chunk)
        *lines, self._rest = (self._rest + chunk).split(b"\n")
        if len(self._rest) > MAX_LINE or not all(self._count(line) for line in lines):
            raise Unavailable("the export is damaged")

    def _count(self, line: bytes) -> bool:
        try:
            record = json.loads(line)
        except ValueError:
            return False
        if self.whole or not isinstance(record, dict):
            return False
        if self._counts is None:
            self._counts = Counter()
            return "keyhold_export" in record
        if "end" in record:
            self.whole = bool(record["end"] == self._counts)
            return self.whole
        self._counts.update(record.keys())
        return True


def export(management: Management, file: IO[bytes]) -> Flow[None]:
    copy, failures = _Copy(file), []
    for node in management.nodes.in_order():
        step = Send(node, "GET", "/v1/export", management.timeout, headers=management.credential, sink=copy.write)
        outcome = yield from send(step)
        if copy.whole:
            return
        if isinstance(outcome, Answer) and outcome.status < 500 and (problem := outcome.problem()):
            raise problem
        management.nodes.failed(node)
        if copy.begun:
            raise Unavailable("the export is cut off: its last line, which counts the records, is missing")
        failures.append(f"{node.url}: {outcome}")
    raise Unavailable("GET /v1/export: " + "; ".join(failures))
