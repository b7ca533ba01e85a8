"""The two clients. Their management methods are generated into `_operations`."""

import asyncio
from collections.abc import Iterable, Mapping
from typing import IO, Self, Unpack

from ._export import export
from ._operations import AsyncOperations, Operations
from ._question import VerifyOptions, WatchOptions
from ._verdict import Verdict
from ._watch import AsyncWatch, Watch
from .types import Settled


class Keyhold(Operations):
    """A client that blocks. One serves all of a process's threads, and its children after a fork."""

    def verify(self, key: str, **options: Unpack[VerifyOptions]) -> Verdict:
        """Judges a key, and spends what the call costs. A refusal is a verdict; no verdict raises `Unavailable`."""
        core = self._core()
        found = core.verify(key, options)
        return found if isinstance(found, Verdict) else core.runner.run(found)

    def verify_batch(self, checks: Iterable[tuple[str, VerifyOptions]]) -> list[Verdict]:
        """Judges up to 1,000 keys in one call, each with its options, in order."""
        core = self._core()
        return core.runner.run(core.verify_batch(checks))

    def settle(self, reservation: str, *, cost: int | None = None, units: Mapping[str, int] | None = None) -> Settled:
        """Gives the true amounts of a call that was verified with `reserve`. It is safe to repeat."""
        core = self._core()
        settled: Settled = core.runner.run(core.settle(reservation, cost, units))
        return settled

    def watch(self, key: str, **options: Unpack[WatchOptions]) -> Watch:
        """Starts to watch a key that has passed, in order to end a stream when it stops working."""
        return Watch(self, key, options)

    def export(self, file: IO[bytes]) -> None:
        """Writes the deployment's export to a file, and returns only if all of it arrived."""
        core = self._core()
        core.runner.run(export(core.management, file))

    def close(self) -> None:
        """Ends the watches and sends the last reports, for at most five seconds."""
        self._core().close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


class AsyncKeyhold(AsyncOperations):
    """A client for asyncio. It can be made before the event loop is."""

    async def verify(self, key: str, **options: Unpack[VerifyOptions]) -> Verdict:
        """Judges a key, and spends what the call costs. A refusal is a verdict; no verdict raises `Unavailable`."""
        core = self._core()
        found = core.verify(key, options)
        return found if isinstance(found, Verdict) else await core.runner.run_async(found)

    async def verify_batch(self, checks: Iterable[tuple[str, VerifyOptions]]) -> list[Verdict]:
        """Judges up to 1,000 keys in one call, each with its options, in order."""
        core = self._core()
        return await core.runner.run_async(core.verify_batch(checks))

    async def settle(
        self, reservation: str, *, cost: int | None = None, units: Mapping[str, int] | None = None
    ) -> Settled:
        """Gives the true amounts of a call that was verified with `reserve`. It is safe to repeat."""
        core = self._core()
        settled: Settled = await core.runner.run_async(core.settle(reservation, cost, units))
        return settled

    def watch(self, key: str, **options: Unpack[WatchOptions]) -> AsyncWatch:
        """Starts to watch a key that has passed, in order to end a stream when it stops working."""
        return AsyncWatch(self, key, options)

    async def export(self, file: IO[bytes]) -> None:
        """Writes the deployment's export to a file, and returns only if all of it arrived."""
        core = self._core()
        await core.runner.run_async(export(core.management, file))

    async def close(self) -> None:
        """Ends the watches and sends the last reports, for at most five seconds."""
        core = self._core()
        await asyncio.to_thread(core.close)
        await core.runner.close_async()

    async def __aenter__(self) -> Self:
        return self

    async def __aexit__(self, *_: object) -> None:
        await self.close()
