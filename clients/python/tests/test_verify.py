import asyncio
import socket
from datetime import timedelta

import pytest

import keyhold


def test_a_verdict(client, account, key):
    verdict = client.verify(key["key"], permission="billing", scopes=["orders:read"])
    assert (verdict.valid, verdict.account_id, verdict.scopes) == (True, account, ("orders:*",))
    refusal = client.verify(key["key"], scopes=["admin"])
    assert (bool(refusal), refusal.code, refusal.reason) == (False, "forbidden", "scope")


@pytest.mark.parametrize("text", ["", "k" * 513, "\ud800"])
def test_what_cannot_be_a_key_is_malformed(client, text):
    assert client.verify(text).code == "malformed"
    assert client.stats.remote == 0


@pytest.mark.parametrize("options", [{"scope": ["admin"]}, {"scopes": "admin"}])
def test_a_mistaken_demand_is_an_error(client, key, options):
    with pytest.raises(TypeError):
        client.verify(key["key"], **options)


def test_an_invalid_question_is_an_api_error(client, key):
    with pytest.raises(keyhold.APIError) as caught:
        client.verify(key["key"], cost=-1)
    assert (caught.value.status, caught.value.field) == (400, "cost")


@pytest.mark.parametrize("urls", [[], "", "localhost:8080", "http://me:secret@localhost", "http://localhost:x"])
def test_a_bad_url_is_refused_and_not_quoted(urls):
    with pytest.raises(ValueError, match="URL") as caught:
        keyhold.Keyhold(urls)
    assert "secret" not in str(caught.value)


def test_a_batch(client, key):
    verdicts = client.verify_batch([(key["key"], {}), ("", {}), (key["key"], {"permission": "full"})])
    assert [verdict.code for verdict in verdicts] == ["valid", "malformed", "forbidden"]


def test_reserve_and_settle(admin, account, client, key):
    admin.set_credits(account, remaining=100)
    verdict = client.verify(key["key"], cost=40, reserve=timedelta(minutes=1))
    assert client.settle(verdict.reservation, cost=7) == {"cost": 7, "shortfall": 0}
    assert admin.get_credits(account)["remaining"] == 93


@pytest.mark.parametrize(
    "answer",
    [
        (200, b"<html>"),
        (200, b"{}"),
        (200, b'{"valid": "false", "code": "valid", "key_id": "k", "account_id": "a"}'),
        (200, b'{"valid": true, "code": "revoked", "key_id": "k", "account_id": "a"}'),
        (200, b'{"valid": true, "code": "valid"}'),
        (307, b""),
    ],
)
def test_a_garbled_answer_or_a_redirect_is_no_verdict(relay, key, answer):
    relay.spoil_once("/v1/verify", answer)
    with keyhold.Keyhold(relay.url) as client, pytest.raises(keyhold.Unavailable):
        client.verify(key["key"])


def test_a_node_that_refuses_connections_is_passed_over(url, key):
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        with keyhold.Keyhold([f"http://127.0.0.1:{unused.getsockname()[1]}", url]) as client:
            assert client.verify(key["key"])


@pytest.mark.parametrize(
    ("settings", "cost", "goes_again"),
    [
        ({}, 1, True),
        ({"budget": {"amount": 100}}, 1, False),
        ({"budget": {"amount": 100}}, 0, True),
        ({"limits": [{"name": "calls", "limit": 100, "per": "1h"}]}, 0, False),
    ],
)
def test_a_lost_answer_is_asked_for_again_only_if_that_spends_nothing(
    relay, url, admin, account, settings, cost, goes_again
):
    key = admin.create_key(account, permission="none", **settings)["key"]
    with keyhold.Keyhold([relay.url, url]) as client:
        assert client.verify(key)
        relay.spoil_once("/v1/verify", None)
        if not goes_again:
            with pytest.raises(keyhold.Unavailable, match="may have been charged"):
                client.verify(key, cost=cost)
        assert client.verify(key, cost=cost)
    assert len(relay.bodies("/v1/verify")) == 2


def test_the_async_client_serves_one_event_loop_after_another(url, key):
    client = keyhold.AsyncKeyhold(url)
    assert asyncio.run(client.verify(key["key"]))
    assert asyncio.run(client.verify(key["key"]))
    asyncio.run(client.close())
    with pytest.raises(keyhold.Unavailable, match="closed"):
        asyncio.run(client.verify(key["key"]))
