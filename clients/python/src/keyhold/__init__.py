"""The client of Keyhold, a service for API keys.

The middleware is in `keyhold.starlette`, `keyhold.fastapi`, `keyhold.django` and `keyhold.flask`, and the management
API's types are in `keyhold.types`.
"""

from ._client import AsyncKeyhold, Keyhold
from ._core import Stats
from ._denial import Denial
from ._errors import APIError, InvalidWebhook, KeyholdError, Unavailable
from ._guard import GuardOptions
from ._question import VerifyOptions, WatchOptions
from ._verdict import Credits, Limit, RateLimit, Verdict
from ._watch import AsyncWatch, Watch
from ._webhooks import WebhookPayload, verify_webhook

__all__ = [
    "APIError",
    "AsyncKeyhold",
    "AsyncWatch",
    "Credits",
    "Denial",
    "GuardOptions",
    "InvalidWebhook",
    "Keyhold",
    "KeyholdError",
    "Limit",
    "RateLimit",
    "Stats",
    "Unavailable",
    "Verdict",
    "VerifyOptions",
    "Watch",
    "WatchOptions",
    "WebhookPayload",
    "verify_webhook",
]
