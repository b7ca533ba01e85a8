import asyncio
import io
import json
import pprint
from datetime import UTC, datetime, timedelta

import pytest
from standardwebhooks import Webhook

import keyhold


@pytest.fixture
def relayed(relay, master_key):
    with keyhold.Keyhold(relay.url, master_key) as client:
        yield client


def test_a_list_fetches_pages_as_it_goes(relay, relayed, url, master_key, account):
    ids = {relayed.create_key(account, permission="none")["id"] for _ in range(5)}
    relay.seen.clear()
    keys = relayed.list_keys(account, page_size=2)
    first = next(keys)
    assert len(relay.seen) == 1
    assert {first["id"], *(key["id"] for key in keys)} == ids

    async def list_async():
        async with keyhold.AsyncKeyhold(url, master_key) as client:
            return {key["id"] async for key in client.list_keys(account, page_size=2)}

    assert asyncio.run(list_async()) == ids


def test_a_create_whose_answer_is_lost_makes_one_key(relay, relayed, account):
    relay.spoil_once(f"/v1/accounts/{account}/keys", None)
    issued = relayed.create_key(account, permission="none")
    assert len(relay.seen) == 2
    assert [key["id"] for key in relayed.list_keys(account)] == [issued["id"]]


def test_a_retry_that_is_turned_away_leaves_the_call_in_doubt(relay, admin, account):
    own = admin.create_key(account, permission="full")
    relay.spoil_once(f"/v1/keys/{own['id']}/rotate", None)
    with keyhold.Keyhold(relay.url, own["key"]) as client, pytest.raises(keyhold.Unavailable, match="may have been"):
        client.rotate_key(own["id"], grace="0s")


def test_a_patch_is_sent_once(relay, relayed, key):
    relay.spoil_once(f"/v1/keys/{key['id']}", None)
    with pytest.raises(keyhold.Unavailable):
        relayed.update_key(key["id"], name="renamed")
    assert len(relay.seen) == 1


def test_a_stale_etag_is_refused(admin, key):
    admin.update_key(key["id"], name="first", if_match=key["etag"])
    with pytest.raises(keyhold.APIError) as caught:
        admin.update_key(key["id"], name="second", if_match=key["etag"])
    assert caught.value.code == "precondition_failed"


def test_an_id_cannot_lead_elsewhere_or_be_a_secret(relay, relayed, key):
    for id in ("", "..", "a/b", key["key"]):
        with pytest.raises(ValueError, match=r"\bid\b"):
            relayed.get_key(id)
    assert not relay.seen


def test_nothing_prints_a_secret(admin, master_key, key):
    printed = f"{key} {key!r} {pprint.pformat(key)} {admin} {vars(admin)}"
    assert key["id"] in printed
    assert key["key"] not in printed
    assert master_key not in printed


def test_an_export_is_whole_or_an_error(relay, relayed, key):
    file = io.BytesIO()
    relayed.export(file)
    assert key["id"].encode() in file.getvalue()
    lines = file.getvalue().splitlines(keepends=True)
    for spoilt in (lines[:-1], lines[:1] + lines[2:]):
        relay.spoil_once("/v1/export", (200, b"".join(spoilt)))
        with pytest.raises(keyhold.Unavailable, match="the export is"):
            relayed.export(io.BytesIO())


def test_webhook_signatures_agree_with_the_specifications_library():
    secret, other, body = "whsec_" + "a" * 32, "whsec_" + "b" * 32, json.dumps({"type": "key.revoked"})

    def headers(*secrets, age=0):
        at = datetime.now(UTC) - timedelta(seconds=age)
        signatures = " ".join(Webhook(secret).sign("event", at, body) for secret in secrets)
        return {"Webhook-Id": "event", "Webhook-Timestamp": str(int(at.timestamp())), "Webhook-Signature": signatures}

    assert keyhold.verify_webhook(secret, headers(other, secret), body.encode())["type"] == "key.revoked"
    for sent, text in [
        (headers(other), body),
        (headers(secret), body + " "),
        (headers(secret) | {"Webhook-Id": "another"}, body),
        (headers(secret) | {"Webhook-Signature": "v1,é"}, body),
        (headers(secret, age=400), body),
        (headers(secret, age=-400), body),
        ({}, body),
    ]:
        with pytest.raises(keyhold.InvalidWebhook):
            keyhold.verify_webhook(secret, sent, text)
    with pytest.raises(ValueError, match="secret"):
        keyhold.verify_webhook("whsec_", headers(secret), body)
