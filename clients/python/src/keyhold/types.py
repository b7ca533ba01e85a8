# Code generated from the OpenAPI file by `make generate`. DO NOT EDIT.

from typing import Any, Literal, NotRequired, TypeAlias, TypedDict

AccountID: TypeAlias = str


Permission: TypeAlias = Literal["full", "management", "billing", "none"]


Status: TypeAlias = Literal["active", "disabled", "expired", "revoked"]


EventType: TypeAlias = str


Metadata: TypeAlias = dict[str, Any]
"""
Any JSON object of at most 4 KiB and 16 levels. Set by a master key, and visible to the customer.
"""


class Resource(TypedDict):
    type: str
    id: str


class ResourceInput(TypedDict):
    type: Literal["rest-api", "llm-provider"]
    id: str


class RateLimit(TypedDict):
    limit: int
    per: str
    burst: int


class RateLimitInput(TypedDict):
    limit: int
    per: str
    burst: NotRequired[int | None]
    """
    Defaults to limit.
    """


class RateLimitState(TypedDict):
    limit: int
    remaining: int
    retry_after_ms: int
    owner: NotRequired[str]
    """
    Whose limit it is.
    """
    reset_ms: NotRequired[int]
    """
    Until the bucket is full.
    """
    window_ms: NotRequired[int]
    """
    The time in which `limit` is allowed.
    """


class AccountDeleted(TypedDict):
    id: AccountID
    deleted: Literal[True]
    erased: NotRequired[bool]
    """
    Present if erasure was asked for.
    """


GatewayID: TypeAlias = str


class Gateway(TypedDict):
    id: GatewayID
    type: str
    apis: list[str]
    """
    Ids of rest-api resources, for a self-hosted gateway.
    """
    account_id: str | None
    key_id: str
    """
    The gateway's own newest key.
    """
    created_at: str
    updated_at: str


class IssuedGateway(TypedDict):
    id: GatewayID
    type: str
    apis: list[str]
    """
    Ids of rest-api resources, for a self-hosted gateway.
    """
    account_id: str | None
    key_id: str
    """
    The gateway's own newest key.
    """
    created_at: str
    updated_at: str
    key: str
    """
    The secret, this once.
    """


class GatewayPage(TypedDict):
    data: list[Gateway]
    next_cursor: str | None


class GatewayDeleted(TypedDict):
    id: GatewayID
    deleted: Literal[True]


class GatewayInput(TypedDict):
    id: NotRequired[str | None]
    type: Literal["self-hosted", "ai"]
    apis: NotRequired[list[str] | None]
    """
    Ids of rest-api resources, for a self-hosted gateway.
    """
    account_id: NotRequired[str | None]


class GatewayPatch(TypedDict):
    apis: NotRequired[list[str] | None]
    """
    Ids of rest-api resources, for a self-hosted gateway.
    """


class SyncedKey(TypedDict):
    id: str
    account_id: AccountID
    hashes: dict[str, str]
    """
    Algorithm to hexadecimal digest of the whole key.
    """
    kind: str
    environment: Literal["live", "test"]
    permission: Permission
    name: str | None
    scopes: list[str]
    resource: Resource | None
    operations: list[str]
    allowed_ips: list[str]
    metadata: Metadata
    expires_at: str | None
    limited: bool
    """
    Limits, credits or a budget apply: ask /v1/verify.
    """
    plan: NotRequired[str]
    """
    Present if the account is on one.
    """
    plan_metadata: NotRequired[Metadata]


class SyncPage(TypedDict):
    data: list[SyncedKey]
    removed: list[str]
    cursor: str
    has_more: bool


class MasterKeyInput(TypedDict):
    name: NotRequired[str | None]
    """
    URL-safe; unique among the account's current keys for one resource.
    """
    display_name: NotRequired[str | None]
    expires_in: NotRequired[str | None]
    """
    Lifetime from now, in s, m, h or d.
    """
    expires_at: NotRequired[str | None]
    """
    A future time with its offset. Not together with expires_in.
    """
    allowed_ips: NotRequired[list[str] | None]
    """
    Addresses or CIDR ranges; empty allows every address.
    """


class Secret(TypedDict):
    key: str


class SecretInput(TypedDict):
    key: str


class PortalLinkInput(TypedDict):
    permission: Literal["full", "management", "billing"]
    user: NotRequired[str | None]
    """
    Named in events, and the created_by of the keys that the visitor makes.
    """
    environment: NotRequired[Literal["live", "test"] | None]
    scopes: NotRequired[list[str] | None]
    ratelimit: NotRequired[RateLimitInput | None]
    metadata: NotRequired[dict[str, Any] | None]
    roles: NotRequired[list[str] | None]


class PortalLink(TypedDict):
    url: str
    """
    A secret until it has been opened. Pass it on whole, with its fragment.
    """
    expires_at: str


class WebhookInput(TypedDict):
    url: str
    events: NotRequired[list[str] | None]
    """
    Types of event, families such as key.*, or *, which is the default.
    """


class Webhook(TypedDict):
    id: str
    secret: NotRequired[str]
    """
    The signing secret, on creation only.
    """
    account_id: str | None
    url: str
    events: list[str]
    status: str
    creator_key_id: str
    created_at: str
    ended_at: str | None


class WebhookPage(TypedDict):
    data: list[Webhook]
    next_cursor: str | None


class DeletedWebhook(TypedDict):
    id: str
    deleted: bool


DeliveryStatus: TypeAlias = Literal["pending", "delivered", "failed"]


class Delivery(TypedDict):
    event_id: str
    type: EventType
    account_id: str | None
    status: DeliveryStatus
    attempts: int
    last_attempt_at: str | None
    next_attempt_at: str | None
    response_status: int | None
    error: str | None
    """
    Why the last attempt failed: bad_status, timeout, connection, dns, certificate, address_not_allowed, secret_unavailable or event_unavailable.
    """


class DeliveryPage(TypedDict):
    data: list[Delivery]
    next_cursor: str | None


class LeakReportItem(TypedDict):
    token: str
    type: str
    url: NotRequired[str]
    source: NotRequired[str]


LeakReport: TypeAlias = list[LeakReportItem]


class LeakLabel(TypedDict):
    token_hash: str
    """
    SHA-256, in hexadecimal.
    """
    token_type: str
    label: Literal["true_positive", "false_positive"]


LeakLabels: TypeAlias = list[LeakLabel]


class Actor(TypedDict):
    type: str
    key_id: str | None
    """
    For a portal visitor, the key that made the link.
    """
    user: NotRequired[str]
    """
    The user of a portal link that named one.
    """


Changes = TypedDict(
    "Changes",
    {
        "from": Any | None,
        "to": Any | None,
    },
)


class Event(TypedDict):
    id: str
    type: EventType
    at: str
    account_id: str | None
    actor: Actor
    key_id: str | None
    changes: dict[str, Changes]
    """
    The old and new value of each field.
    """


class EventPage(TypedDict):
    data: list[Event]
    next_cursor: str | None
    """
    Send as `cursor` for the next page; null on the last.
    """


ETag: TypeAlias = str
"""
For If-Match. It changes when the object does. A node of the first release, as during an upgrade, gives none.
"""


class NotRevokedItem(TypedDict):
    id: str
    code: str


class Cascade(TypedDict):
    """
    Only in the answer to a revoke with ?cascade=true.
    """

    revoked: list[str]
    """
    The further keys that this call revoked, parents first.
    """
    not_revoked: list[NotRevokedItem]
    """
    Those that the caller may not stop.
    """
    webhooks: list[str]
    """
    Those that the keys made. They go on until they are deleted.
    """


class RotateInput(TypedDict):
    expires_in: NotRequired[str | None]
    """
    The successor's life. By default it is the one that the key was last given.
    """
    expires_at: NotRequired[str | None]
    """
    In place of expires_in.
    """
    grace: NotRequired[str | None]
    """
    How long the old key goes on working, in s, m, h or d. `0s` revokes it.
    """


class ResourceRevoked(TypedDict):
    type: str
    id: str
    revoked: int
    """
    The keys that were not revoked before this call.
    """


class Refill(TypedDict):
    """
    Raises the balance to amount as each UTC day or month begins, and never lowers it.
    """

    amount: int
    every: str


class RefillInput(TypedDict):
    """
    Raises the balance to amount as each UTC day or month begins, and never lowers it.
    """

    amount: int
    every: Literal["day", "month"]


class CreditsInput(TypedDict):
    remaining: int
    refill: NotRequired[RefillInput | None]


class TopUp(TypedDict):
    amount: int
    reference: str
    """
    Yours to choose, such as the id of a payment.
    """


class Usage(TypedDict):
    start: str
    key_id: str
    code: str
    count: int
    cost: int
    """
    What the requests spent. A refusal spends nothing.
    """


class UsagePage(TypedDict):
    data: list[Usage]
    next_cursor: str | None
    """
    Send as `cursor` for the next page; null on the last.
    """


class RestoreInput(TypedDict):
    header: NotRequired[dict[str, Any] | None]
    """
    The export's first line. Required with any record.
    """
    records: list[dict[str, Any]]
    """
    Lines of the export.
    """
    dry_run: NotRequired[bool | None]
    """
    Judge the records and write nothing.
    """


class Result(TypedDict):
    result: Literal["created", "exists", "conflict", "invalid"]
    key_id: NotRequired[str]
    field: NotRequired[str]
    detail: NotRequired[str]
    """
    The cause of a refusal, or a note on a record that went in.
    """


class ImportResults(TypedDict):
    results: list[Result]
    """
    One for each record, in order.
    """


class FlushInput(TypedDict):
    key_id: NotRequired[str | None]
    """
    Left out or null for every key.
    """


class Flushed(TypedDict):
    flushed: Literal[True]
    key_id: str | None


class Me(TypedDict):
    key_id: str
    account_id: str | None
    account_name: str | None
    permission: Permission
    masked: str


class Health(TypedDict):
    status: Literal["ok"]


class Problem(TypedDict):
    """
    RFC 9457. Branch on code; detail is for people.
    """

    type: Literal["about:blank"]
    title: str
    status: int
    code: str
    detail: str
    field: NotRequired[str]
    """
    The part of the request at fault.
    """
    reason: NotRequired[str]
    """
    Which check refused: permission, scope, plan, kind, resource, operation, key_ratelimit, account_ratelimit, limit:NAME, key_budget or account_credits. More may come.
    """


class Limit(TypedDict):
    """
    A named token bucket.
    """

    name: str
    unit: str
    limit: int
    per: str
    burst: NotRequired[int]
    """
    Left out if it equals limit.
    """


class LimitInput(TypedDict):
    name: str
    unit: NotRequired[str | None]
    """
    Defaults to requests.
    """
    limit: int
    per: str
    burst: NotRequired[int | None]
    """
    Defaults to limit.
    """


class LimitState(TypedDict):
    name: str
    limit: int
    remaining: int
    reset_ms: int
    """
    Until the bucket is full.
    """
    owner: NotRequired[str]
    """
    Whose limit it is.
    """
    window_ms: NotRequired[int]
    """
    The time in which `limit` is allowed.
    """


class CreditState(TypedDict):
    """
    What the key has left to spend, as this node last knew it: its account's credits, or its budget if that is less.
    """

    remaining: int
    resets_at: str | None


class Allowance(TypedDict):
    """
    Credits for each period, counted from the account's billing_anchor.
    """

    amount: int
    every: str


class AllowanceInput(TypedDict):
    amount: int
    every: Literal["day", "week", "month"]


class Budget(TypedDict):
    """
    Caps what a key, its successors and its descendants spend together in each UTC day, week or month, or in all.
    """

    amount: int
    every: str | None


class BudgetInput(TypedDict):
    """
    It takes a full key or a master key. A customer can only lower one that the operator set.
    """

    amount: int
    every: NotRequired[Literal["day", "week", "month"] | None]


class Quota(TypedDict):
    """
    What is left of an allowance or a budget.
    """

    amount: int
    every: str | None
    remaining: int
    """
    What no node holds.
    """
    reserved: int
    """
    What nodes hold in blocks, spent or not.
    """
    resets_at: str | None


class KeyBudget(TypedDict):
    budget: Quota | None
    inherited: bool
    """
    It was set on a key that this one descends from.
    """


Units: TypeAlias = dict[str, int]
"""
What a call takes from the named limits of each unit. requests is 1 unless given, and any other unit 0.
"""


class Plan(TypedDict):
    id: str
    name: str | None
    scopes: list[str] | None
    """
    A ceiling on every key of the plan's accounts. Null is none.
    """
    max_keys: int | None
    metadata: Metadata
    limits: list[Limit]
    allowance: Allowance | None
    created_at: str
    updated_at: str
    etag: ETag


class Role(TypedDict):
    id: str
    name: str | None
    scopes: list[str]
    created_at: str
    updated_at: str
    etag: ETag


class Deleted(TypedDict):
    id: str
    deleted: Literal[True]


class PlanInput(TypedDict):
    id: str
    name: NotRequired[str | None]
    scopes: NotRequired[list[str] | None]
    """
    Null is no ceiling, and an empty list allows no scope.
    """
    max_keys: NotRequired[int | None]
    metadata: NotRequired[dict[str, Any] | None]
    limits: NotRequired[list[LimitInput] | None]
    allowance: NotRequired[AllowanceInput | None]


class PlanPatch(TypedDict):
    """
    Fields left out keep their value; null clears one.
    """

    name: NotRequired[str | None]
    scopes: NotRequired[list[str] | None]
    """
    Null is no ceiling, and an empty list allows no scope.
    """
    max_keys: NotRequired[int | None]
    metadata: NotRequired[dict[str, Any] | None]
    limits: NotRequired[list[LimitInput] | None]
    allowance: NotRequired[AllowanceInput | None]


class PlanPage(TypedDict):
    data: list[Plan]
    next_cursor: str | None


class RoleInput(TypedDict):
    id: str
    name: NotRequired[str | None]
    scopes: NotRequired[list[str] | None]


class RolePatch(TypedDict):
    """
    Fields left out keep their value; null clears one.
    """

    name: NotRequired[str | None]
    scopes: NotRequired[list[str] | None]


class RolePage(TypedDict):
    data: list[Role]
    next_cursor: str | None


class AccountUsage(TypedDict):
    account_id: str | None
    """
    Null with group=code.
    """
    start: str
    key_id: str
    code: str
    count: int
    cost: int
    """
    What the requests spent. A refusal spends nothing.
    """


class AccountUsagePage(TypedDict):
    data: list[AccountUsage]
    next_cursor: str | None


class SettleInput(TypedDict):
    """
    What is left out stays as it was estimated.
    """

    reservation: str
    cost: NotRequired[int | None]
    units: NotRequired[Units | None]


class Settled(TypedDict):
    cost: int
    """
    The true cost.
    """
    shortfall: int
    """
    The part of it that there were no credits for.
    """


class Recent(TypedDict):
    """
    How many such calls the client has lately had, and in how long.
    """

    calls: NotRequired[int]
    ms: NotRequired[int]


class LocalQuestion(TypedDict):
    key: str
    """
    Over 512 bytes it is malformed.
    """
    permission: NotRequired[Literal["full", "management", "billing", "none"] | None]
    scopes: NotRequired[list[str] | None]
    """
    The key must hold them all.
    """
    environment: NotRequired[Literal["live", "test", "any"] | None]
    kind: NotRequired[Literal["secret", "publishable", "any"] | None]
    resource: NotRequired[ResourceInput | None]
    operation: NotRequired[str | None]
    ip: NotRequired[str | None]
    """
    The address of the key's holder.
    """
    cost: NotRequired[int | None]
    units: NotRequired[Units | None]
    reserve: NotRequired[str | None]
    """
    From 1s to 24h. cost and units are then an estimate, to be settled within it.
    """
    recent: NotRequired[Recent | None]
    """
    How many such calls the client has lately had, and in how long.
    """
    watch: NotRequired[bool | None]
    """
    Judge the key alone, and spend and count nothing.
    """


class Keep(TypedDict):
    """
    Leave to reuse a verdict.
    """

    store: str
    names: list[str]
    depends_on: list[str]
    ms: int
    calls: int
    ticket: NotRequired[str]


class LeaseRequest(TypedDict):
    since_ms: NotRequired[int | None]
    """
    Since the last call that counted was sent.
    """
    left_ms: NotRequired[int | None]
    """
    What is left of the lease.
    """


class Lease(TypedDict):
    store: str
    lease_ms: int
    """
    From the moment the call was sent.
    """
    changed: list[str]
    reset: bool
    """
    Anything may have changed.
    """


class Use(TypedDict):
    ticket: NotRequired[str]
    calls: NotRequired[int]
    unused: NotRequired[int]


class Report(TypedDict):
    id: str
    uses: NotRequired[list[Use]]


class Account(TypedDict):
    id: AccountID
    name: str | None
    notes: NotRequired[str | None]
    """
    Up to 4 KiB of text, for the operator alone. Left out for any caller but a master key.
    """
    metadata: Metadata
    ratelimit: RateLimit | None
    suspended: bool
    created_at: str
    etag: NotRequired[ETag]
    updated_at: str
    api_keys: NotRequired[dict[str, Permission]]
    """
    Key id to permission for every key not revoked. Left out of lists.
    """
    plan: NotRequired[str | None]
    billing_anchor: NotRequired[str | None]
    limits: NotRequired[list[Limit]]
    low_credits: NotRequired[int | None]


class AccountWithKeys(TypedDict):
    id: AccountID
    name: str | None
    notes: NotRequired[str | None]
    """
    Up to 4 KiB of text, for the operator alone. Left out for any caller but a master key.
    """
    metadata: Metadata
    ratelimit: RateLimit | None
    suspended: bool
    created_at: str
    etag: NotRequired[ETag]
    updated_at: str
    api_keys: dict[str, Permission]
    """
    Key id to permission for every key not revoked. Left out of lists.
    """
    plan: NotRequired[str | None]
    billing_anchor: NotRequired[str | None]
    limits: NotRequired[list[Limit]]
    low_credits: NotRequired[int | None]


class AccountPage(TypedDict):
    data: list[Account]
    next_cursor: str | None
    """
    Send as `cursor` for the next page; null on the last.
    """


class AccountInput(TypedDict):
    """
    Without an id the account gets a UUID.
    """

    id: NotRequired[str | None]
    name: NotRequired[str | None]
    notes: NotRequired[str | None]
    """
    Up to 4 KiB of text, for the operator alone.
    """
    metadata: NotRequired[dict[str, Any] | None]
    ratelimit: NotRequired[RateLimitInput | None]
    plan: NotRequired[str | None]
    billing_anchor: NotRequired[str | None]
    """
    From which its allowance's periods count. By default it is when the account got its first plan.
    """
    limits: NotRequired[list[LimitInput] | None]
    """
    They replace the plan's of the same name.
    """
    low_credits: NotRequired[int | None]
    """
    account.credits_low is sent under this. By default it is a tenth of the allowance.
    """


class AccountPatch(TypedDict):
    """
    Only a master key sends anything but name.
    """

    name: NotRequired[str | None]
    notes: NotRequired[str | None]
    """
    Up to 4 KiB of text, for the operator alone.
    """
    metadata: NotRequired[dict[str, Any] | None]
    """
    Any JSON object of at most 4 KiB and 16 levels. Set by a master key, and visible to the customer.
    """
    ratelimit: NotRequired[RateLimitInput | None]
    suspended: NotRequired[bool]
    plan: NotRequired[str | None]
    billing_anchor: NotRequired[str | None]
    """
    From which its allowance's periods count. By default it is when the account got its first plan.
    """
    limits: NotRequired[list[LimitInput] | None]
    """
    They replace the plan's of the same name.
    """
    low_credits: NotRequired[int | None]
    """
    account.credits_low is sent under this. By default it is a tenth of the allowance.
    """


class Key(TypedDict):
    id: str
    account_id: str | None
    """
    Null for a master key.
    """
    kind: str
    environment: Literal["live", "test"]
    permission: Permission
    name: str | None
    display_name: str | None
    created_by: str | None
    external_ref: str | None
    scopes: list[str]
    resource: Resource | None
    operations: list[str]
    allowed_ips: list[str]
    ratelimit: RateLimit | None
    metadata: Metadata
    retrievable: bool
    enabled: bool
    masked: str
    """
    Enough of the secret to recognise it.
    """
    status: Status
    source: str
    created_at: str
    updated_at: str
    expires_at: str | None
    revoked_at: str | None
    last_used_at: str | None
    cascade: NotRequired[Cascade]
    parent_id: NotRequired[str | None]
    """
    The key that made this one, or that it succeeds. Null if a master or a portal visitor issued it.
    """
    etag: NotRequired[ETag]
    rotated_to: str | None
    roles: NotRequired[list[str]]
    limits: NotRequired[list[Limit]]
    budget: NotRequired[Budget | None]


class IssuedKey(TypedDict):
    id: str
    account_id: str | None
    """
    Null for a master key.
    """
    kind: str
    environment: Literal["live", "test"]
    permission: Permission
    name: str | None
    display_name: str | None
    created_by: str | None
    external_ref: str | None
    scopes: list[str]
    resource: Resource | None
    operations: list[str]
    allowed_ips: list[str]
    ratelimit: RateLimit | None
    metadata: Metadata
    retrievable: bool
    enabled: bool
    masked: str
    """
    Enough of the secret to recognise it.
    """
    status: Status
    source: str
    created_at: str
    updated_at: str
    expires_at: str | None
    revoked_at: str | None
    last_used_at: str | None
    parent_id: NotRequired[str | None]
    """
    The key that made this one, or that it succeeds. Null if a master or a portal visitor issued it.
    """
    etag: NotRequired[ETag]
    rotated_to: str | None
    key: str
    """
    The secret. Only a retrievable key's can be had again.
    """
    roles: NotRequired[list[str]]
    limits: NotRequired[list[Limit]]
    budget: NotRequired[Budget | None]


class KeyPage(TypedDict):
    data: list[Key]
    next_cursor: str | None
    """
    Send as `cursor` for the next page; null on the last.
    """


class KeyInput(TypedDict):
    """
    Only a master key sends resource, metadata, ratelimit, limits or created_by. A key made by an account's key inherits the restrictions left out. Only a publishable key may leave out permission, which is then none.
    """

    permission: NotRequired[Permission]
    name: NotRequired[str | None]
    """
    URL-safe; unique among the account's current keys for one resource.
    """
    display_name: NotRequired[str | None]
    kind: NotRequired[Literal["secret", "publishable"] | None]
    environment: NotRequired[Literal["live", "test"] | None]
    scopes: NotRequired[list[str] | None]
    """
    `a:*` covers every scope below `a`, and `*` covers all.
    """
    resource: NotRequired[ResourceInput | None]
    operations: NotRequired[list[str] | None]
    """
    `METHOD /path` patterns, or `*`.
    """
    allowed_ips: NotRequired[list[str] | None]
    """
    Addresses or CIDR ranges; empty allows every address.
    """
    expires_in: NotRequired[str | None]
    """
    Lifetime from now, in s, m, h or d.
    """
    expires_at: NotRequired[str | None]
    """
    A future time with its offset. Not together with expires_in.
    """
    ratelimit: NotRequired[RateLimitInput | None]
    retrievable: NotRequired[bool | None]
    """
    Store the secret encrypted, so that it can be revealed. On Cassandra it needs --encryption-keys.
    """
    metadata: NotRequired[dict[str, Any] | None]
    created_by: NotRequired[str | None]
    external_ref: NotRequired[str | None]
    roles: NotRequired[list[str] | None]
    limits: NotRequired[list[LimitInput] | None]
    budget: NotRequired[BudgetInput | None]


class KeyPatch(TypedDict):
    """
    Fields left out keep their value; null clears one.
    """

    permission: NotRequired[Permission]
    name: NotRequired[str | None]
    """
    URL-safe; unique among the account's current keys for one resource.
    """
    display_name: NotRequired[str | None]
    scopes: NotRequired[list[str] | None]
    """
    `a:*` covers every scope below `a`, and `*` covers all.
    """
    resource: NotRequired[ResourceInput | None]
    operations: NotRequired[list[str] | None]
    """
    `METHOD /path` patterns, or `*`.
    """
    allowed_ips: NotRequired[list[str] | None]
    """
    Addresses or CIDR ranges; empty allows every address.
    """
    expires_in: NotRequired[str | None]
    """
    Lifetime from now, in s, m, h or d.
    """
    expires_at: NotRequired[str | None]
    """
    A future time with its offset. Not together with expires_in.
    """
    ratelimit: NotRequired[RateLimitInput | None]
    metadata: NotRequired[dict[str, Any] | None]
    """
    Any JSON object of at most 4 KiB and 16 levels. Set by a master key, and visible to the customer.
    """
    created_by: NotRequired[str | None]
    external_ref: NotRequired[str | None]
    enabled: NotRequired[bool]
    roles: NotRequired[list[str] | None]
    limits: NotRequired[list[LimitInput] | None]
    budget: NotRequired[BudgetInput | None]


class VerifyInput(TypedDict):
    key: str
    """
    Over 512 bytes it is malformed.
    """
    permission: NotRequired[Literal["full", "management", "billing", "none"] | None]
    scopes: NotRequired[list[str] | None]
    """
    The key must hold them all.
    """
    environment: NotRequired[Literal["live", "test", "any"] | None]
    kind: NotRequired[Literal["secret", "publishable", "any"] | None]
    resource: NotRequired[ResourceInput | None]
    operation: NotRequired[str | None]
    ip: NotRequired[str | None]
    """
    The address of the key's holder.
    """
    cost: NotRequired[int | None]
    units: NotRequired[Units | None]
    reserve: NotRequired[str | None]
    """
    From 1s to 24h. cost and units are then an estimate, to be settled within it.
    """


class Acceptance(TypedDict):
    valid: Literal[True]
    code: Literal["valid"]
    key_id: str
    account_id: AccountID
    permission: Permission
    scopes: list[str]
    environment: Literal["live", "test"]
    kind: str
    name: str | None
    metadata: Metadata
    expires_at: str | None
    ratelimit: RateLimitState | None
    stale: NotRequired[Literal[True]]
    """
    Present when the store is out of reach and --serve-stale let the cache answer.
    """
    plan: NotRequired[str]
    """
    Present if the account is on one.
    """
    plan_metadata: NotRequired[Metadata]
    limits: NotRequired[list[LimitState]]
    """
    Present if named limits apply.
    """
    credits: NotRequired[CreditState]
    reservation: NotRequired[str]
    """
    Present if reserve was given.
    """


class Refusal(TypedDict):
    """
    The ids are present when the key is a known customer key.
    """

    valid: Literal[False]
    code: str
    key_id: NotRequired[str]
    account_id: NotRequired[AccountID]
    ratelimit: NotRequired[RateLimitState | None]
    stale: NotRequired[Literal[True]]
    """
    Present when the store is out of reach and --serve-stale let the cache answer.
    """
    limits: NotRequired[list[LimitState]]
    """
    Present if named limits apply.
    """
    credits: NotRequired[CreditState]
    reason: NotRequired[str]
    """
    Which check refused: permission, scope, plan, kind, resource, operation, key_ratelimit, account_ratelimit, limit:NAME, key_budget or account_credits. More may come.
    """
    retry_after_ms: NotRequired[int]
    """
    Until the request may pass, if that is known.
    """


class BatchInput(TypedDict):
    requests: list[VerifyInput]


class Dependents(TypedDict):
    keys: list[Key]
    webhooks: list[Webhook]


class Credits(TypedDict):
    metered: bool
    remaining: int | None
    """
    What no node holds of the balance, beside the allowance. Null unless metered.
    """
    reserved: int
    """
    What nodes hold in blocks, spent or not.
    """
    refill: Refill | None
    next_refill_at: str | None
    allowance: NotRequired[Quota | None]


class ImportRecord(TypedDict):
    account_id: str
    algorithm: Literal["sha256", "sha512", "bcrypt", "argon2", "pbkdf2"]
    """
    The last three need `key_format` and `lookup`.
    """
    digest: str
    """
    Of the whole key, unless `hashed` says otherwise; of a UUID in lower case. Hexadecimal for SHA-256 and SHA-512, and else in the algorithm's usual text form.
    """
    key_format: NotRequired[str | None]
    """
    How a key that is found by one part splits, as in `{lookup}.{secret}`.
    """
    lookup: NotRequired[str | None]
    """
    That part. It is not treated as a secret.
    """
    hashed: NotRequired[Literal["key", "secret"] | None]
    """
    What the digest is of.
    """
    masked: NotRequired[str | None]
    status: NotRequired[Literal["active", "disabled", "expired", "revoked"] | None]
    created_at: NotRequired[str | None]
    expires_at: NotRequired[str | None]
    """
    May be past.
    """
    revoked_at: NotRequired[str | None]
    """
    Revokes the key, whatever its status says.
    """
    permission: NotRequired[Permission]
    name: NotRequired[str | None]
    """
    URL-safe; unique among the account's current keys for one resource.
    """
    display_name: NotRequired[str | None]
    kind: NotRequired[Literal["secret", "publishable"] | None]
    environment: NotRequired[Literal["live", "test"] | None]
    scopes: NotRequired[list[str] | None]
    """
    `a:*` covers every scope below `a`, and `*` covers all.
    """
    resource: NotRequired[ResourceInput | None]
    operations: NotRequired[list[str] | None]
    """
    `METHOD /path` patterns, or `*`.
    """
    allowed_ips: NotRequired[list[str] | None]
    """
    Addresses or CIDR ranges; empty allows every address.
    """
    ratelimit: NotRequired[RateLimitInput | None]
    metadata: NotRequired[dict[str, Any] | None]
    created_by: NotRequired[str | None]
    external_ref: NotRequired[str | None]
    roles: NotRequired[list[str] | None]
    limits: NotRequired[list[LimitInput] | None]
    budget: NotRequired[BudgetInput | None]


class ImportInput(TypedDict):
    records: list[ImportRecord]
    dry_run: NotRequired[bool | None]
    """
    Judge the records and write nothing.
    """


Verdict: TypeAlias = Acceptance | Refusal


class Verdicts(TypedDict):
    results: list[Verdict]
    undecided: NotRequired[list[int]]
    """
    Only with partial=true, and only if there are any: the requests, counted from 0 and in order, that have no entry in results and have spent nothing.
    """


class LocalVerdict(TypedDict):
    verdict: Verdict
    keep: NotRequired[Keep]
