"""What a call can raise. No message holds a key or quotes a request."""


class KeyholdError(Exception):
    """The base of this package's errors."""


class Unavailable(KeyholdError):
    """No node gave a usable answer. A call that changes something may or may not have happened."""


class APIError(KeyholdError):
    """Keyhold turned a call down. Branch on `code`; `detail` is for people."""

    def __init__(self, status: int, code: str, detail: str, field: str | None = None, retry_after: int | None = None):
        super().__init__(status, code, detail, field, retry_after)
        self.status = status
        self.code = code
        self.detail = detail
        self.field = field
        """The part of the request at fault."""
        self.retry_after = retry_after
        """Seconds, from the Retry-After header."""

    def __str__(self) -> str:
        return f"{self.status} {self.code}: {self.detail}"


class InvalidWebhook(KeyholdError):
    """A request is not a recent delivery signed with the webhook's secret."""
