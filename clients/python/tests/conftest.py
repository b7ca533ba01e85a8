"""The tests run against a real node, which `go test` in the folder above starts."""

import os
import secrets
import time

import pytest

import keyhold

from relay import Relay


@pytest.fixture(scope="session")
def url():
    if "KEYHOLD_URL" not in os.environ:
        pytest.exit("run `go test .`, or set KEYHOLD_URL and KEYHOLD_KEY to a node that you can spare", 1)
    return os.environ["KEYHOLD_URL"]


@pytest.fixture(scope="session")
def master_key():
    return os.environ["KEYHOLD_KEY"]


@pytest.fixture(scope="session")
def admin(url, master_key):
    with keyhold.Keyhold(url, master_key) as client:
        yield client


@pytest.fixture
def account(admin):
    return admin.create_account(id=secrets.token_hex(8))["id"]


@pytest.fixture
def key(admin, account):
    return admin.create_key(account, permission="billing", scopes=["orders:*"])


@pytest.fixture
def client(url):
    with keyhold.Keyhold(url) as client:
        yield client


@pytest.fixture
def local(url):
    with keyhold.Keyhold(url, local=True) as client:
        yield client


@pytest.fixture
def relay(url):
    relay = Relay(url)
    yield relay
    relay.close()


@pytest.fixture(scope="session")
def eventually():
    def wait(done, within=15):
        deadline = time.monotonic() + within
        while not done():
            assert time.monotonic() < deadline, "it never happened"
            time.sleep(0.01)

    return wait


@pytest.fixture(scope="session")
def warm(eventually):
    def check_until_local(client, secret):
        before = client.stats.local
        eventually(lambda: client.verify(secret).valid and client.stats.local > before)

    return check_until_local


@pytest.fixture
def calls_counted(admin, account):
    return lambda: sum(row["count"] for row in admin.get_usage(account) if row["code"] == "valid")
