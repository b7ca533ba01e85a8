"""The driver for clients/scenarios. With --async it uses AsyncKeyhold."""

import asyncio
import inspect
import json
import sys
from collections import Counter
from concurrent.futures import ThreadPoolExecutor

import keyhold

from servers import FRAMEWORKS


class Driver:
    def __init__(self, is_async):
        self.is_async = is_async
        self.client = None

    async def open(self, urls, key=None, local=False, timeout_ms=None):
        options = {"timeout": timeout_ms / 1000} if timeout_ms else {}
        kind = keyhold.AsyncKeyhold if self.is_async else keyhold.Keyhold
        self.client = kind(urls, key or None, local=local, **options)

    async def verify(self, key, request=None):
        verdict = await result(self.client.verify(key, **request or {}))
        names = ("valid", "code", "reason", "key_id", "account_id", "plan", "scopes", "reservation")
        return {name: getattr(verdict, name) for name in names}

    async def verify_many(self, key, count, workers, request=None):
        async def work(calls):
            codes = Counter()
            for _ in range(calls):
                try:
                    codes[(await self.verify(key, request))["code"]] += 1
                except keyhold.Unavailable:
                    codes["unavailable"] += 1
            return codes

        shares = [len(range(worker, count, workers)) for worker in range(workers)]
        if self.is_async:
            counts = await asyncio.gather(*map(work, shares))
        else:
            with ThreadPoolExecutor(workers) as threads:
                counts = list(threads.map(lambda calls: asyncio.run(work(calls)), shares))
        return {"codes": sum(counts, Counter())}

    async def settle(self, reservation, **amounts):
        return await result(self.client.settle(reservation, **amounts))

    async def create_key(self, account_id, **settings):
        return await result(self.client.create_key(account_id, **settings))

    async def list_keys(self, account_id, page_size=None):
        keys = self.client.list_keys(account_id, page_size=page_size)
        return {"ids": [key["id"] async for key in keys] if self.is_async else [key["id"] for key in keys]}

    async def revoke_key(self, id):
        await result(self.client.revoke_key(id))

    async def rename_key(self, id, name):
        await result(self.client.update_key(id, name=name))

    async def check_webhook(self, secret, headers, body):
        try:
            return {"valid": True, "type": keyhold.verify_webhook(secret, headers, body)["type"]}
        except (keyhold.InvalidWebhook, ValueError):
            return {"valid": False}

    async def serve(self, framework, preflights=False, cost_header=None, shape_errors=False, **options):
        if cost_header:
            options["cost"] = lambda request: int(request.headers.get(cost_header, 1))
        server = FRAMEWORKS[framework](self.client, shape_errors=shape_errors, allow_preflights=preflights, **options)
        return {"url": server.url}

    async def stats(self):
        return self.client.stats._asdict()

    async def close(self):
        await result(self.client.close())


async def result(value):
    return await value if inspect.isawaitable(value) else value


async def main():
    driver = Driver("--async" in sys.argv)
    while line := await asyncio.to_thread(sys.stdin.readline):
        command = {name: value for name, value in json.loads(line).items() if value is not None}
        try:
            answer = await getattr(driver, command.pop("op"))(**command) or {}
        except keyhold.Unavailable as error:
            answer = {"error": "unavailable", "message": str(error)}
        except keyhold.APIError as error:
            answer = {"error": "refused", "status": error.status, "code": error.code, "message": str(error)}
        print(json.dumps(answer), flush=True)


if __name__ == "__main__":
    asyncio.run(main())
