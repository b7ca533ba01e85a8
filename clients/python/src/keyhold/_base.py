"""A client's settings, and its state in the process that it finds itself in."""

import re
import ssl
import weakref
from collections.abc import AsyncIterator, Iterable, Iterator
from os import getpid
from typing import Any

from ._core import Core, Settings, Stats
from ._management import Call
from ._nodes import parse_urls


def _abandon(cores: dict[int, Core]) -> None:
    if core := cores.get(getpid()):
        core.background.abandoned = True


class Client:
    def __init__(
        self,
        urls: str | Iterable[str],
        key: str | None = None,
        *,
        local: bool = False,
        timeout: float = 5.0,
        management_timeout: float = 30.0,
        ssl_context: ssl.SSLContext | None = None,
    ):
        """Makes no call and starts no thread.

        Args:
            urls: The nodes, as a list or with commas between them.
            key: The credential for management calls. Verification needs none.
            local: Whether to check keys in memory. A revoke is final all the same.
            timeout: Seconds for one attempt at a verification or a settlement.
            management_timeout: Seconds for one attempt at any other call.
            ssl_context: For a private certificate authority, or a client certificate.
        """
        if key is not None and not re.fullmatch(r"[!-~]+", key := key.strip()):
            raise ValueError("the key is empty, or holds a character that no key has")
        if not (timeout > 0 and management_timeout > 0):
            raise ValueError("a time-out is a number of seconds above 0")
        self._settings = Settings(parse_urls(urls), key, local, timeout, management_timeout, ssl_context)
        self._cores = {getpid(): Core(self._settings)}
        weakref.finalize(self, _abandon, self._cores)

    def __repr__(self) -> str:
        return f"{type(self).__name__}({self._settings.urls}, local={self._settings.local})"

    @property
    def stats(self) -> Stats:
        core = self._core()
        return Stats(core.verdicts.reuses, core.verifier.asked)

    def _core(self) -> Core:
        # The process's id is read each time, because a server written in C can fork without running Python's hooks.
        # There is no lock, because a child could inherit it locked.
        core = self._cores.get(getpid())
        if core is None:
            core = self._cores.setdefault(getpid(), Core(self._settings))
            for pid in self._cores.keys() - {core.pid}:
                if (inherited := self._cores.pop(pid, None)) and inherited.closed:
                    core.close()
        return core


class SyncClient(Client):
    def _call(self, call: Call) -> Any:
        core = self._core()
        return core.runner.run(core.management.call(call))

    def _list(self, call: Call) -> Iterator[Any]:
        cursor = None
        while True:
            core = self._core()
            items, cursor = core.runner.run(core.management.page(call, cursor))
            yield from items
            if not cursor:
                return


class AsyncClient(Client):
    async def _call(self, call: Call) -> Any:
        core = self._core()
        return await core.runner.run_async(core.management.call(call))

    async def _list(self, call: Call) -> AsyncIterator[Any]:
        cursor = None
        while True:
            core = self._core()
            items, cursor = await core.runner.run_async(core.management.page(call, cursor))
            for item in items:
                yield item
            if not cursor:
                return
