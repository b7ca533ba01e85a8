import asyncio
import gc
import json
import os
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

import keyhold


def test_no_thread_is_let_in_after_a_revoke(admin, local, key, warm):
    warm(local, key["key"])
    revoked = threading.Event()

    def passes_after_the_revoke(_):
        while not revoked.wait(0.001):
            local.verify(key["key"])
        return local.verify(key["key"]).valid

    with ThreadPoolExecutor(4) as threads:
        results = threads.map(passes_after_the_revoke, range(4))
        try:
            admin.revoke_key(key["id"])
        finally:
            revoked.set()
        assert not any(results)


def test_threads_spend_exactly_what_they_use(admin, account, local, key, warm, calls_counted, eventually):
    admin.set_credits(account, remaining=1_000_000)
    warm(local, key["key"])
    with ThreadPoolExecutor(4) as threads:
        assert all(threads.map(lambda _: local.verify(key["key"]), range(2000)))
    local.close()
    made = sum(local.stats)
    assert admin.get_credits(account)["remaining"] == 1_000_000 - made
    eventually(lambda: calls_counted() == made)


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_a_forked_child_starts_afresh(admin, account, local, key, warm):
    admin.set_credits(account, remaining=1_000_000)
    warm(local, key["key"])
    read, write = os.pipe()
    with local._core().verdicts._lock:  # as another thread may hold it
        child = os.fork()
        if child == 0:
            try:
                assert local.verify(key["key"])
                assert local.stats == (0, 1)
                warm(local, key["key"])
                local.close()
                os.write(write, b"%d" % sum(local.stats))
            finally:
                os._exit(0)
    os.close(write)
    with open(read) as pipe:
        made_by_child = int(pipe.read())
    os.waitpid(child, 0)
    warm(local, key["key"])
    local.close()
    assert admin.get_credits(account)["remaining"] == 1_000_000 - made_by_child - sum(local.stats)


def test_a_program_that_never_closes_exits_and_reports(url, admin, account, key):
    admin.set_credits(account, remaining=1_000_000)
    program = """
import sys, keyhold
client = keyhold.Keyhold(sys.argv[1], local=True)
while client.stats.local < 5:
    client.verify(sys.argv[2])
print(sum(client.stats))
"""
    made = int(subprocess.check_output([sys.executable, "-c", program, url, key["key"]], timeout=60))
    assert admin.get_credits(account)["remaining"] == 1_000_000 - made


def test_a_client_that_is_dropped_stops_its_threads(url, key, warm, eventually):
    before = set(threading.enumerate())
    client = keyhold.Keyhold(url, local=True)
    assert set(threading.enumerate()) <= before
    warm(client, key["key"])
    del client
    gc.collect()
    eventually(lambda: set(threading.enumerate()) <= before)


def test_a_cancelled_check_does_not_lose_its_allotment(relay, admin, account, key):
    admin.set_credits(account, remaining=1_000_000)
    held, release = threading.Event(), threading.Event()

    def hold_an_allotment(target, status, body):
        if target == "/v1/verify/local" and json.loads(body).get("keep", {}).get("calls"):
            held.set()
            release.wait(10)
        return status, body

    async def check(client):
        while True:
            await client.verify(key["key"])

    async def main():
        async with keyhold.AsyncKeyhold(relay.url, local=True) as client:
            checking = asyncio.create_task(check(client))
            assert await asyncio.to_thread(held.wait, 20)
            checking.cancel()
            asyncio.get_running_loop().call_later(0.3, release.set)
        return sum(client.stats)

    relay.spoil = hold_an_allotment
    made = asyncio.run(main())
    assert admin.get_credits(account)["remaining"] == 1_000_000 - made


def test_a_report_whose_answer_is_lost_goes_again_unchanged(relay, key, warm):
    with keyhold.Keyhold(relay.url, local=True) as client:
        relay.spoil_once("/v1/verify/report", None)
        warm(client, key["key"])
    first, second, *_ = relay.bodies("/v1/verify/report")
    assert first == second


def test_a_shared_verdict_cannot_be_changed(admin, account, local, warm):
    key = admin.create_key(account, permission="none", metadata={"tags": ["a"]})["key"]
    warm(local, key)
    local.verify(key).metadata["tags"].append("b")
    assert local.verify(key).metadata == {"tags": ["a"]}


def test_a_watch_ends_with_its_key_and_spends_nothing(admin, account, local, key):
    admin.set_credits(account, remaining=1)
    with local.watch(key["key"], permission="billing") as watch:
        assert not watch.wait(0.6)
        admin.update_key(key["id"], enabled=False)
        assert watch.wait(4)
        assert watch.refusal.code == "disabled"
    assert admin.get_credits(account)["remaining"] == 1


def test_a_watch_ends_without_verdicts(relay, key, monkeypatch):
    monkeypatch.setattr("keyhold._watch.GIVE_UP_AFTER", 0.3)
    relay.spoil = lambda *_: None
    with keyhold.Keyhold(relay.url) as client, client.watch(key["key"]) as watch:
        assert watch.wait(10)
        assert watch.refusal is None


def test_a_watch_ends_with_its_client(client, key):
    watch = client.watch(key["key"])
    client.close()
    assert watch.wait(4)


def test_a_watch_ends_with_a_stream_that_is_never_read(client, key, monkeypatch):
    monkeypatch.setattr("keyhold._watch.POLL_EVERY", 0.1)
    watch = client.watch(key["key"])
    watch.stream(["never read"]).close()
    assert watch.wait(10)


def test_a_watch_interrupts_a_silent_stream(url, admin, key):
    closed = []

    async def silent():
        try:
            yield "first"
            await asyncio.to_thread(admin.revoke_key, key["id"])
            await asyncio.sleep(20)
            yield "too late"
        finally:
            closed.append(True)

    async def main():
        async with keyhold.AsyncKeyhold(url, local=True) as client, asyncio.timeout(15):
            return [item async for item in client.watch(key["key"]).stream(silent())]

    assert asyncio.run(main()) == ["first"]
    assert closed
