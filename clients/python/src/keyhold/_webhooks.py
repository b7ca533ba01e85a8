"""Checks a delivery's signature, by the Standard Webhooks specification."""

import base64
import hmac
import json
import re
import time
from collections.abc import Iterable
from typing import Protocol, TypedDict

from ._errors import InvalidWebhook
from .types import Event


class WebhookPayload(TypedDict):
    type: str
    timestamp: str
    data: Event


class Headers(Protocol):
    def items(self) -> Iterable[tuple[str, str]]: ...


def verify_webhook(secret: str, headers: Headers, body: bytes | str, *, tolerance: float = 300) -> WebhookPayload:
    """Returns a delivery's payload, or raises `InvalidWebhook`.

    Args:
        secret: The webhook's, as Keyhold gave it.
        headers: The request's, in any letter case.
        body: As it arrived. Parsing and encoding it again breaks the signature.
        tolerance: How many seconds old, or ahead, the delivery may be.
    """
    try:
        signing_key = base64.b64decode(secret.strip().removeprefix("whsec_"), validate=True)
    except ValueError:
        signing_key = b""
    if not signing_key:
        raise ValueError("a webhook's secret is whsec_ and then base64")
    sent = {name.lower(): value for name, value in headers.items()}
    id, timestamp, signatures = (sent.get(f"webhook-{name}", "") for name in ("id", "timestamp", "signature"))
    if not (id and signatures and (id + signatures).isascii() and re.fullmatch(r"[0-9]{1,12}", timestamp)):
        raise InvalidWebhook("webhook-id, webhook-timestamp or webhook-signature is missing or unreadable")
    if not abs(time.time() - int(timestamp)) <= tolerance:
        raise InvalidWebhook("the delivery is too old, or one of the clocks is wrong")
    if isinstance(body, str):
        body = body.encode(errors="surrogatepass")
    expected = (
        "v1," + base64.b64encode(hmac.digest(signing_key, f"{id}.{timestamp}.".encode() + body, "sha256")).decode()
    )
    if not any(hmac.compare_digest(expected, signature) for signature in signatures.split()):
        raise InvalidWebhook("no signature is of this body and secret")
    try:
        payload: WebhookPayload = json.loads(body)
    except ValueError:
        raise InvalidWebhook("the body is not JSON") from None
    return payload
