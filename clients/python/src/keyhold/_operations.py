# Code generated from the OpenAPI file by `make generate`. DO NOT EDIT.
from collections.abc import AsyncIterator, Iterator
from typing import Literal, Unpack, cast

from . import types
from ._base import AsyncClient, SyncClient
from ._management import Call


class Operations(SyncClient):
    def me(self, /, *, timeout: float | None = None) -> types.Me:
        """Describe the calling key"""
        return cast("types.Me", self._call(Call("GET", "/v1/me", "repeatable", timeout=timeout)))

    def create_account(
        self, /, *, idempotency_key: str | None = None, timeout: float | None = None, **body: Unpack[types.AccountInput]
    ) -> types.AccountWithKeys:
        """Create an account (master)"""
        return cast(
            "types.AccountWithKeys",
            self._call(
                Call("POST", "/v1/accounts", "keyed", idempotency_key=idempotency_key, timeout=timeout, body=body)
            ),
        )

    def list_accounts(
        self, /, *, page_size: int | None = None, timeout: float | None = None
    ) -> Iterator[types.Account]:
        """List accounts (master)"""
        return self._list(Call("GET", "/v1/accounts", "repeatable", query={"limit": page_size}, timeout=timeout))

    def get_account(self, id: str, /, *, timeout: float | None = None) -> types.AccountWithKeys:
        """Read an account and its key map"""
        return cast(
            "types.AccountWithKeys",
            self._call(Call("GET", "/v1/accounts/{id}", "repeatable", ids=(id,), timeout=timeout)),
        )

    def update_account(
        self,
        id: str,
        /,
        *,
        if_match: str | None = None,
        timeout: float | None = None,
        **body: Unpack[types.AccountPatch],
    ) -> types.Account:
        """Rename an account or change its policy"""
        return cast(
            "types.Account",
            self._call(
                Call("PATCH", "/v1/accounts/{id}", "never", ids=(id,), if_match=if_match, timeout=timeout, body=body)
            ),
        )

    def delete_account(
        self, id: str, /, *, erase: bool | None = None, timeout: float | None = None
    ) -> types.AccountDeleted:
        """Delete an account and revoke its keys (master)

        Safe to repeat. The id stays taken."""
        return cast(
            "types.AccountDeleted",
            self._call(
                Call("DELETE", "/v1/accounts/{id}", "repeatable", ids=(id,), query={"erase": erase}, timeout=timeout)
            ),
        )

    def create_key(
        self,
        id: str,
        /,
        *,
        idempotency_key: str | None = None,
        timeout: float | None = None,
        **body: Unpack[types.KeyInput],
    ) -> types.IssuedKey:
        """Issue a key"""
        return cast(
            "types.IssuedKey",
            self._call(
                Call(
                    "POST",
                    "/v1/accounts/{id}/keys",
                    "keyed",
                    ids=(id,),
                    idempotency_key=idempotency_key,
                    timeout=timeout,
                    body=body,
                )
            ),
        )

    def list_keys(
        self,
        id: str,
        /,
        *,
        page_size: int | None = None,
        status: types.Status | None = None,
        timeout: float | None = None,
    ) -> Iterator[types.Key]:
        """List an account's keys, newest first"""
        return self._list(
            Call(
                "GET",
                "/v1/accounts/{id}/keys",
                "repeatable",
                ids=(id,),
                query={"limit": page_size, "status": status},
                timeout=timeout,
            )
        )

    def list_account_events(
        self,
        id: str,
        /,
        *,
        page_size: int | None = None,
        type: types.EventType | None = None,
        key_id: str | None = None,
        timeout: float | None = None,
    ) -> Iterator[types.Event]:
        """List an account's events, newest first"""
        return self._list(
            Call(
                "GET",
                "/v1/accounts/{id}/events",
                "repeatable",
                ids=(id,),
                query={"limit": page_size, "type": type, "key_id": key_id},
                timeout=timeout,
            )
        )

    def get_usage(
        self,
        id: str,
        /,
        *,
        from_: str | None = None,
        to: str | None = None,
        by: Literal["hour", "day"] | None = None,
        key_id: str | None = None,
        group: Literal["key", "account"] | None = None,
        page_size: int | None = None,
        timeout: float | None = None,
    ) -> Iterator[types.Usage]:
        """Count an account's verdicts, newest first (billing)

        Other nodes' counts arrive a few seconds late. `Accept: text/csv` gives the whole range, and takes no limit or cursor."""
        return self._list(
            Call(
                "GET",
                "/v1/accounts/{id}/usage",
                "repeatable",
                ids=(id,),
                query={"from": from_, "to": to, "by": by, "key_id": key_id, "group": group, "limit": page_size},
                timeout=timeout,
            )
        )

    def get_all_usage(
        self,
        /,
        *,
        from_: str | None = None,
        to: str | None = None,
        by: Literal["hour", "day"] | None = None,
        key_id: str | None = None,
        group: Literal["key", "account", "code"] | None = None,
        page_size: int | None = None,
        timeout: float | None = None,
    ) -> Iterator[types.AccountUsage]:
        """Count every account's verdicts (master)

        An hour belongs to the range that holds its start. `Accept: text/csv` gives the whole range, and takes no limit or cursor."""
        return self._list(
            Call(
                "GET",
                "/v1/usage",
                "repeatable",
                query={"from": from_, "to": to, "by": by, "key_id": key_id, "group": group, "limit": page_size},
                timeout=timeout,
            )
        )

    def get_credits(self, id: str, /, *, timeout: float | None = None) -> types.Credits:
        """Read an account's balance (billing)

        The answering node gives its block back first. Other nodes' blocks show as reserved."""
        return cast(
            "types.Credits",
            self._call(Call("GET", "/v1/accounts/{id}/credits", "repeatable", ids=(id,), timeout=timeout)),
        )

    def set_credits(
        self,
        id: str,
        /,
        *,
        idempotency_key: str | None = None,
        timeout: float | None = None,
        **body: Unpack[types.CreditsInput],
    ) -> types.Credits:
        """Replace an account's balance (master)

        Starts metering. Once it returns, no node spends from the earlier balance."""
        return cast(
            "types.Credits",
            self._call(
                Call(
                    "PUT",
                    "/v1/accounts/{id}/credits",
                    "keyed",
                    ids=(id,),
                    idempotency_key=idempotency_key,
                    timeout=timeout,
                    body=body,
                )
            ),
        )

    def remove_credits(
        self, id: str, /, *, idempotency_key: str | None = None, timeout: float | None = None
    ) -> types.Credits:
        """Stop metering an account (master)

        Safe to repeat."""
        return cast(
            "types.Credits",
            self._call(
                Call(
                    "DELETE",
                    "/v1/accounts/{id}/credits",
                    "keyed",
                    ids=(id,),
                    idempotency_key=idempotency_key,
                    timeout=timeout,
                )
            ),
        )

    def add_credits(
        self,
        id: str,
        /,
        *,
        idempotency_key: str | None = None,
        timeout: float | None = None,
        **body: Unpack[types.TopUp],
    ) -> types.Credits:
        """Top up a balance (master)

        Counts once for each reference, so it is safe to repeat. 409 is not_metered, or reference_used if the amount differs."""
        return cast(
            "types.Credits",
            self._call(
                Call(
                    "POST",
                    "/v1/accounts/{id}/credits/add",
                    "keyed",
                    ids=(id,),
                    idempotency_key=idempotency_key,
                    timeout=timeout,
                    body=body,
                )
            ),
        )

    def create_plan(
        self, /, *, idempotency_key: str | None = None, timeout: float | None = None, **body: Unpack[types.PlanInput]
    ) -> types.Plan:
        """Create a plan (master)"""
        return cast(
            "types.Plan",
            self._call(Call("POST", "/v1/plans", "keyed", idempotency_key=idempotency_key, timeout=timeout, body=body)),
        )

    def list_plans(self, /, *, page_size: int | None = None, timeout: float | None = None) -> Iterator[types.Plan]:
        """List plans (master)"""
        return self._list(Call("GET", "/v1/plans", "repeatable", query={"limit": page_size}, timeout=timeout))

    def get_plan(self, id: str, /, *, timeout: float | None = None) -> types.Plan:
        """Read a plan (master)"""
        return cast("types.Plan", self._call(Call("GET", "/v1/plans/{id}", "repeatable", ids=(id,), timeout=timeout)))

    def update_plan(
        self, id: str, /, *, if_match: str | None = None, timeout: float | None = None, **body: Unpack[types.PlanPatch]
    ) -> types.Plan:
        """Change a plan, for every key that it bears on (master)"""
        return cast(
            "types.Plan",
            self._call(
                Call("PATCH", "/v1/plans/{id}", "never", ids=(id,), if_match=if_match, timeout=timeout, body=body)
            ),
        )

    def delete_plan(self, id: str, /, *, timeout: float | None = 330) -> types.Deleted:
        """Delete a plan (master)

        409 in_use while an account is on it."""
        return cast("types.Deleted", self._call(Call("DELETE", "/v1/plans/{id}", "never", ids=(id,), timeout=timeout)))

    def create_role(
        self, /, *, idempotency_key: str | None = None, timeout: float | None = None, **body: Unpack[types.RoleInput]
    ) -> types.Role:
        """Create a role (master)"""
        return cast(
            "types.Role",
            self._call(Call("POST", "/v1/roles", "keyed", idempotency_key=idempotency_key, timeout=timeout, body=body)),
        )

    def list_roles(self, /, *, page_size: int | None = None, timeout: float | None = None) -> Iterator[types.Role]:
        """List roles (master)"""
        return self._list(Call("GET", "/v1/roles", "repeatable", query={"limit": page_size}, timeout=timeout))

    def get_role(self, id: str, /, *, timeout: float | None = None) -> types.Role:
        """Read a role (master)"""
        return cast("types.Role", self._call(Call("GET", "/v1/roles/{id}", "repeatable", ids=(id,), timeout=timeout)))

    def update_role(
        self, id: str, /, *, if_match: str | None = None, timeout: float | None = None, **body: Unpack[types.RolePatch]
    ) -> types.Role:
        """Change a role, for every key that it bears on (master)"""
        return cast(
            "types.Role",
            self._call(
                Call("PATCH", "/v1/roles/{id}", "never", ids=(id,), if_match=if_match, timeout=timeout, body=body)
            ),
        )

    def delete_role(self, id: str, /, *, timeout: float | None = 330) -> types.Deleted:
        """Delete a role (master)

        409 in_use while an unrevoked key has it."""
        return cast("types.Deleted", self._call(Call("DELETE", "/v1/roles/{id}", "never", ids=(id,), timeout=timeout)))

    def create_portal_link(
        self,
        id: str,
        /,
        *,
        idempotency_key: str | None = None,
        timeout: float | None = None,
        **body: Unpack[types.PortalLinkInput],
    ) -> types.PortalLink:
        """Make a link that signs a customer in to the dashboard (master)

        The link is good once, for 10 minutes. The visitor is judged as a key of the account with these settings and no expiry, for as long as the calling key works."""
        return cast(
            "types.PortalLink",
            self._call(
                Call(
                    "POST",
                    "/v1/accounts/{id}/portal-links",
                    "keyed",
                    ids=(id,),
                    idempotency_key=idempotency_key,
                    timeout=timeout,
                    body=body,
                )
            ),
        )

    def create_webhook(
        self,
        id: str,
        /,
        *,
        idempotency_key: str | None = None,
        timeout: float | None = None,
        **body: Unpack[types.WebhookInput],
    ) -> types.Webhook:
        """Subscribe to an account's events"""
        return cast(
            "types.Webhook",
            self._call(
                Call(
                    "POST",
                    "/v1/accounts/{id}/webhooks",
                    "keyed",
                    ids=(id,),
                    idempotency_key=idempotency_key,
                    timeout=timeout,
                    body=body,
                )
            ),
        )

    def list_webhooks(
        self, id: str, /, *, page_size: int | None = None, timeout: float | None = None
    ) -> Iterator[types.Webhook]:
        """List an account's webhooks, newest first"""
        return self._list(
            Call(
                "GET",
                "/v1/accounts/{id}/webhooks",
                "repeatable",
                ids=(id,),
                query={"limit": page_size},
                timeout=timeout,
            )
        )

    def create_global_webhook(
        self, /, *, idempotency_key: str | None = None, timeout: float | None = None, **body: Unpack[types.WebhookInput]
    ) -> types.Webhook:
        """Subscribe to every event of the deployment (master)"""
        return cast(
            "types.Webhook",
            self._call(
                Call("POST", "/v1/webhooks", "keyed", idempotency_key=idempotency_key, timeout=timeout, body=body)
            ),
        )

    def list_global_webhooks(
        self, /, *, page_size: int | None = None, timeout: float | None = None
    ) -> Iterator[types.Webhook]:
        """List the webhooks that hear every account (master)"""
        return self._list(Call("GET", "/v1/webhooks", "repeatable", query={"limit": page_size}, timeout=timeout))

    def get_webhook(self, id: str, /, *, timeout: float | None = None) -> types.Webhook:
        """Read a webhook"""
        return cast(
            "types.Webhook", self._call(Call("GET", "/v1/webhooks/{id}", "repeatable", ids=(id,), timeout=timeout))
        )

    def delete_webhook(self, id: str, /, *, timeout: float | None = None) -> types.DeletedWebhook:
        """Delete a webhook; repeatable"""
        return cast(
            "types.DeletedWebhook",
            self._call(Call("DELETE", "/v1/webhooks/{id}", "repeatable", ids=(id,), timeout=timeout)),
        )

    def list_deliveries(
        self,
        id: str,
        /,
        *,
        page_size: int | None = None,
        status: types.DeliveryStatus | None = None,
        timeout: float | None = None,
    ) -> Iterator[types.Delivery]:
        """List a webhook's deliveries of the last week, newest event first"""
        return self._list(
            Call(
                "GET",
                "/v1/webhooks/{id}/deliveries",
                "repeatable",
                ids=(id,),
                query={"limit": page_size, "status": status},
                timeout=timeout,
            )
        )

    def list_all_keys(
        self, /, *, page_size: int | None = None, status: types.Status | None = None, timeout: float | None = None
    ) -> Iterator[types.Key]:
        """List every key, master keys included (master)"""
        return self._list(
            Call("GET", "/v1/keys", "repeatable", query={"limit": page_size, "status": status}, timeout=timeout)
        )

    def get_key(self, id: str, /, *, timeout: float | None = None) -> types.Key:
        """Read a key"""
        return cast("types.Key", self._call(Call("GET", "/v1/keys/{id}", "repeatable", ids=(id,), timeout=timeout)))

    def update_key(
        self, id: str, /, *, if_match: str | None = None, timeout: float | None = None, **body: Unpack[types.KeyPatch]
    ) -> types.Key:
        """Change, disable or enable a key"""
        return cast(
            "types.Key",
            self._call(
                Call("PATCH", "/v1/keys/{id}", "never", ids=(id,), if_match=if_match, timeout=timeout, body=body)
            ),
        )

    def revoke_key(self, id: str, /, *, cascade: bool | None = None, timeout: float | None = None) -> types.Key:
        """Revoke a key for good

        Safe to repeat. Once it returns, no node accepts the key."""
        return cast(
            "types.Key",
            self._call(
                Call("DELETE", "/v1/keys/{id}", "repeatable", ids=(id,), query={"cascade": cascade}, timeout=timeout)
            ),
        )

    def list_key_dependents(self, id: str, /, *, timeout: float | None = None) -> types.Dependents:
        """List the keys that a cascade would reach, and the webhooks that they made"""
        return cast(
            "types.Dependents",
            self._call(Call("GET", "/v1/keys/{id}/dependents", "repeatable", ids=(id,), timeout=timeout)),
        )

    def get_key_budget(self, id: str, /, *, timeout: float | None = None) -> types.KeyBudget:
        """Read what is left of a key's budget"""
        return cast(
            "types.KeyBudget", self._call(Call("GET", "/v1/keys/{id}/budget", "repeatable", ids=(id,), timeout=timeout))
        )

    def rotate_key(
        self,
        id: str,
        /,
        *,
        idempotency_key: str | None = None,
        timeout: float | None = None,
        **body: Unpack[types.RotateInput],
    ) -> types.IssuedKey:
        """Replace a key with a new one

        The new key has the old one's name, settings and rate-limit bucket, and the life that it was last given. 409 is key_revoked, key_disabled, key_rotated or key_limit."""
        return cast(
            "types.IssuedKey",
            self._call(
                Call(
                    "POST",
                    "/v1/keys/{id}/rotate",
                    "keyed",
                    ids=(id,),
                    idempotency_key=idempotency_key,
                    timeout=timeout,
                    body=body,
                )
            ),
        )

    def reveal_key(self, id: str, /, *, timeout: float | None = None) -> types.Secret:
        """Read the secret of a retrievable key

        Each call is audited. 409 is not_retrievable or key_revoked."""
        return cast(
            "types.Secret", self._call(Call("POST", "/v1/keys/{id}/reveal", "never", ids=(id,), timeout=timeout))
        )

    def revoke_resource(self, type: str, id: str, /, *, timeout: float | None = None) -> types.ResourceRevoked:
        """Revoke every key bound to a resource, in any account (master)

        Safe to repeat."""
        return cast(
            "types.ResourceRevoked",
            self._call(Call("DELETE", "/v1/resources/{type}/{id}", "repeatable", ids=(type, id), timeout=timeout)),
        )

    def lookup_key(self, /, *, timeout: float | None = None, **body: Unpack[types.Secret]) -> types.Key:
        """Read a key by its secret"""
        return cast("types.Key", self._call(Call("POST", "/v1/keys/lookup", "repeatable", timeout=timeout, body=body)))

    def revoke_key_by_secret(
        self, /, *, cascade: bool | None = None, timeout: float | None = None, **body: Unpack[types.Secret]
    ) -> types.Key:
        """Revoke a key by its secret"""
        return cast(
            "types.Key",
            self._call(
                Call("POST", "/v1/keys/revoke", "repeatable", query={"cascade": cascade}, timeout=timeout, body=body)
            ),
        )

    def create_gateway(
        self, /, *, idempotency_key: str | None = None, timeout: float | None = None, **body: Unpack[types.GatewayInput]
    ) -> types.IssuedGateway:
        """Create a gateway and its key (master)"""
        return cast(
            "types.IssuedGateway",
            self._call(
                Call("POST", "/v1/gateways", "keyed", idempotency_key=idempotency_key, timeout=timeout, body=body)
            ),
        )

    def list_gateways(
        self, /, *, page_size: int | None = None, timeout: float | None = None
    ) -> Iterator[types.Gateway]:
        """List gateways (master)"""
        return self._list(Call("GET", "/v1/gateways", "repeatable", query={"limit": page_size}, timeout=timeout))

    def get_gateway(self, id: str, /, *, timeout: float | None = None) -> types.Gateway:
        """Read a gateway (master)"""
        return cast(
            "types.Gateway", self._call(Call("GET", "/v1/gateways/{id}", "repeatable", ids=(id,), timeout=timeout))
        )

    def update_gateway(
        self, id: str, /, *, timeout: float | None = None, **body: Unpack[types.GatewayPatch]
    ) -> types.Gateway:
        """Replace a gateway's APIs (master)"""
        return cast(
            "types.Gateway",
            self._call(Call("PATCH", "/v1/gateways/{id}", "never", ids=(id,), timeout=timeout, body=body)),
        )

    def delete_gateway(self, id: str, /, *, timeout: float | None = None) -> types.GatewayDeleted:
        """Delete a gateway and revoke its keys (master)"""
        return cast(
            "types.GatewayDeleted",
            self._call(Call("DELETE", "/v1/gateways/{id}", "repeatable", ids=(id,), timeout=timeout)),
        )

    def sync_gateway(
        self,
        id: str,
        /,
        *,
        cursor: str | None = None,
        wait: str | None = None,
        algorithm: Literal["sha256", "sha512", "hmac-sha256"] | None = None,
        limit: int | None = None,
        timeout: float | None = 90,
    ) -> types.SyncPage:
        """Read a snapshot of a gateway's keys, then their changes (that gateway, or master)"""
        return cast(
            "types.SyncPage",
            self._call(
                Call(
                    "GET",
                    "/v1/gateways/{id}/sync/api-keys",
                    "repeatable",
                    ids=(id,),
                    query={"cursor": cursor, "wait": wait, "algorithm": algorithm, "limit": limit},
                    timeout=timeout,
                )
            ),
        )

    def create_master_key(
        self,
        /,
        *,
        idempotency_key: str | None = None,
        timeout: float | None = None,
        **body: Unpack[types.MasterKeyInput],
    ) -> types.IssuedKey:
        """Issue a master key (master)"""
        return cast(
            "types.IssuedKey",
            self._call(
                Call("POST", "/v1/master-keys", "keyed", idempotency_key=idempotency_key, timeout=timeout, body=body)
            ),
        )

    def list_master_keys(
        self, /, *, page_size: int | None = None, status: types.Status | None = None, timeout: float | None = None
    ) -> Iterator[types.Key]:
        """List master keys (master)"""
        return self._list(
            Call("GET", "/v1/master-keys", "repeatable", query={"limit": page_size, "status": status}, timeout=timeout)
        )

    def list_events(
        self,
        /,
        *,
        page_size: int | None = None,
        type: types.EventType | None = None,
        key_id: str | None = None,
        timeout: float | None = None,
    ) -> Iterator[types.Event]:
        """List the events of master keys and gateways (master)"""
        return self._list(
            Call(
                "GET",
                "/v1/events",
                "repeatable",
                query={"limit": page_size, "type": type, "key_id": key_id},
                timeout=timeout,
            )
        )

    def import_keys(self, /, *, timeout: float | None = None, **body: Unpack[types.ImportInput]) -> types.ImportResults:
        """Add keys that were made elsewhere, by their digests (master)

        Missing accounts are created. A key that is here already is left as it is, unless its record says that it is revoked. One bad record refuses no other. Safe to repeat."""
        return cast(
            "types.ImportResults", self._call(Call("POST", "/v1/import", "repeatable", timeout=timeout, body=body))
        )

    def restore(self, /, *, timeout: float | None = None, **body: Unpack[types.RestoreInput]) -> types.ImportResults:
        """Add records of an export (master)

        Send them in the order of the file. What is here already is left as it is, but a key that the export shows revoked is revoked. Safe to repeat."""
        return cast(
            "types.ImportResults", self._call(Call("POST", "/v1/restore", "repeatable", timeout=timeout, body=body))
        )

    def flush_cache(self, /, *, timeout: float | None = None, **body: Unpack[types.FlushInput]) -> types.Flushed:
        """Make every node forget one key, or all (master)

        For edits made directly in the database. Safe to repeat."""
        return cast(
            "types.Flushed", self._call(Call("POST", "/v1/cache/flush", "repeatable", timeout=timeout, body=body))
        )


class AsyncOperations(AsyncClient):
    async def me(self, /, *, timeout: float | None = None) -> types.Me:
        """Describe the calling key"""
        return cast("types.Me", await self._call(Call("GET", "/v1/me", "repeatable", timeout=timeout)))

    async def create_account(
        self, /, *, idempotency_key: str | None = None, timeout: float | None = None, **body: Unpack[types.AccountInput]
    ) -> types.AccountWithKeys:
        """Create an account (master)"""
        return cast(
            "types.AccountWithKeys",
            await self._call(
                Call("POST", "/v1/accounts", "keyed", idempotency_key=idempotency_key, timeout=timeout, body=body)
            ),
        )

    def list_accounts(
        self, /, *, page_size: int | None = None, timeout: float | None = None
    ) -> AsyncIterator[types.Account]:
        """List accounts (master)"""
        return self._list(Call("GET", "/v1/accounts", "repeatable", query={"limit": page_size}, timeout=timeout))

    async def get_account(self, id: str, /, *, timeout: float | None = None) -> types.AccountWithKeys:
        """Read an account and its key map"""
        return cast(
            "types.AccountWithKeys",
            await self._call(Call("GET", "/v1/accounts/{id}", "repeatable", ids=(id,), timeout=timeout)),
        )

    async def update_account(
        self,
        id: str,
        /,
        *,
        if_match: str | None = None,
        timeout: float | None = None,
        **body: Unpack[types.AccountPatch],
    ) -> types.Account:
        """Rename an account or change its policy"""
        return cast(
            "types.Account",
            await self._call(
                Call("PATCH", "/v1/accounts/{id}", "never", ids=(id,), if_match=if_match, timeout=timeout, body=body)
            ),
        )

    async def delete_account(
        self, id: str, /, *, erase: bool | None = None, timeout: float | None = None
    ) -> types.AccountDeleted:
        """Delete an account and revoke its keys (master)

        Safe to repeat. The id stays taken."""
        return cast(
            "types.AccountDeleted",
            await self._call(
                Call("DELETE", "/v1/accounts/{id}", "repeatable", ids=(id,), query={"erase": erase}, timeout=timeout)
            ),
        )

    async def create_key(
        self,
        id: str,
        /,
        *,
        idempotency_key: str | None = None,
        timeout: float | None = None,
        **body: Unpack[types.KeyInput],
    ) -> types.IssuedKey:
        """Issue a key"""
        return cast(
            "types.IssuedKey",
            await self._call(
                Call(
                    "POST",
                    "/v1/accounts/{id}/keys",
                    "keyed",
                    ids=(id,),
                    idempotency_key=idempotency_key,
                    timeout=timeout,
                    body=body,
                )
            ),
        )

    def list_keys(
        self,
        id: str,
        /,
        *,
        page_size: int | None = None,
        status: types.Status | None = None,
        timeout: float | None = None,
    ) -> AsyncIterator[types.Key]:
        """List an account's keys, newest first"""
        return self._list(
            Call(
                "GET",
                "/v1/accounts/{id}/keys",
                "repeatable",
                ids=(id,),
                query={"limit": page_size, "status": status},
                timeout=timeout,
            )
        )

    def list_account_events(
        self,
        id: str,
        /,
        *,
        page_size: int | None = None,
        type: types.EventType | None = None,
        key_id: str | None = None,
        timeout: float | None = None,
    ) -> AsyncIterator[types.Event]:
        """List an account's events, newest first"""
        return self._list(
            Call(
                "GET",
                "/v1/accounts/{id}/events",
                "repeatable",
                ids=(id,),
                query={"limit": page_size, "type": type, "key_id": key_id},
                timeout=timeout,
            )
        )

    def get_usage(
        self,
        id: str,
        /,
        *,
        from_: str | None = None,
        to: str | None = None,
        by: Literal["hour", "day"] | None = None,
        key_id: str | None = None,
        group: Literal["key", "account"] | None = None,
        page_size: int | None = None,
        timeout: float | None = None,
    ) -> AsyncIterator[types.Usage]:
        """Count an account's verdicts, newest first (billing)

        Other nodes' counts arrive a few seconds late. `Accept: text/csv` gives the whole range, and takes no limit or cursor."""
        return self._list(
            Call(
                "GET",
                "/v1/accounts/{id}/usage",
                "repeatable",
                ids=(id,),
                query={"from": from_, "to": to, "by": by, "key_id": key_id, "group": group, "limit": page_size},
                timeout=timeout,
            )
        )

    def get_all_usage(
        self,
        /,
        *,
        from_: str | None = None,
        to: str | None = None,
        by: Literal["hour", "day"] | None = None,
        key_id: str | None = None,
        group: Literal["key", "account", "code"] | None = None,
        page_size: int | None = None,
        timeout: float | None = None,
    ) -> AsyncIterator[types.AccountUsage]:
        """Count every account's verdicts (master)

        An hour belongs to the range that holds its start. `Accept: text/csv` gives the whole range, and takes no limit or cursor."""
        return self._list(
            Call(
                "GET",
                "/v1/usage",
                "repeatable",
                query={"from": from_, "to": to, "by": by, "key_id": key_id, "group": group, "limit": page_size},
                timeout=timeout,
            )
        )

    async def get_credits(self, id: str, /, *, timeout: float | None = None) -> types.Credits:
        """Read an account's balance (billing)

        The answering node gives its block back first. Other nodes' blocks show as reserved."""
        return cast(
            "types.Credits",
            await self._call(Call("GET", "/v1/accounts/{id}/credits", "repeatable", ids=(id,), timeout=timeout)),
        )

    async def set_credits(
        self,
        id: str,
        /,
        *,
        idempotency_key: str | None = None,
        timeout: float | None = None,
        **body: Unpack[types.CreditsInput],
    ) -> types.Credits:
        """Replace an account's balance (master)

        Starts metering. Once it returns, no node spends from the earlier balance."""
        return cast(
            "types.Credits",
            await self._call(
                Call(
                    "PUT",
                    "/v1/accounts/{id}/credits",
                    "keyed",
                    ids=(id,),
                    idempotency_key=idempotency_key,
                    timeout=timeout,
                    body=body,
                )
            ),
        )

    async def remove_credits(
        self, id: str, /, *, idempotency_key: str | None = None, timeout: float | None = None
    ) -> types.Credits:
        """Stop metering an account (master)

        Safe to repeat."""
        return cast(
            "types.Credits",
            await self._call(
                Call(
                    "DELETE",
                    "/v1/accounts/{id}/credits",
                    "keyed",
                    ids=(id,),
                    idempotency_key=idempotency_key,
                    timeout=timeout,
                )
            ),
        )

    async def add_credits(
        self,
        id: str,
        /,
        *,
        idempotency_key: str | None = None,
        timeout: float | None = None,
        **body: Unpack[types.TopUp],
    ) -> types.Credits:
        """Top up a balance (master)

        Counts once for each reference, so it is safe to repeat. 409 is not_metered, or reference_used if the amount differs."""
        return cast(
            "types.Credits",
            await self._call(
                Call(
                    "POST",
                    "/v1/accounts/{id}/credits/add",
                    "keyed",
                    ids=(id,),
                    idempotency_key=idempotency_key,
                    timeout=timeout,
                    body=body,
                )
            ),
        )

    async def create_plan(
        self, /, *, idempotency_key: str | None = None, timeout: float | None = None, **body: Unpack[types.PlanInput]
    ) -> types.Plan:
        """Create a plan (master)"""
        return cast(
            "types.Plan",
            await self._call(
                Call("POST", "/v1/plans", "keyed", idempotency_key=idempotency_key, timeout=timeout, body=body)
            ),
        )

    def list_plans(self, /, *, page_size: int | None = None, timeout: float | None = None) -> AsyncIterator[types.Plan]:
        """List plans (master)"""
        return self._list(Call("GET", "/v1/plans", "repeatable", query={"limit": page_size}, timeout=timeout))

    async def get_plan(self, id: str, /, *, timeout: float | None = None) -> types.Plan:
        """Read a plan (master)"""
        return cast(
            "types.Plan", await self._call(Call("GET", "/v1/plans/{id}", "repeatable", ids=(id,), timeout=timeout))
        )

    async def update_plan(
        self, id: str, /, *, if_match: str | None = None, timeout: float | None = None, **body: Unpack[types.PlanPatch]
    ) -> types.Plan:
        """Change a plan, for every key that it bears on (master)"""
        return cast(
            "types.Plan",
            await self._call(
                Call("PATCH", "/v1/plans/{id}", "never", ids=(id,), if_match=if_match, timeout=timeout, body=body)
            ),
        )

    async def delete_plan(self, id: str, /, *, timeout: float | None = 330) -> types.Deleted:
        """Delete a plan (master)

        409 in_use while an account is on it."""
        return cast(
            "types.Deleted", await self._call(Call("DELETE", "/v1/plans/{id}", "never", ids=(id,), timeout=timeout))
        )

    async def create_role(
        self, /, *, idempotency_key: str | None = None, timeout: float | None = None, **body: Unpack[types.RoleInput]
    ) -> types.Role:
        """Create a role (master)"""
        return cast(
            "types.Role",
            await self._call(
                Call("POST", "/v1/roles", "keyed", idempotency_key=idempotency_key, timeout=timeout, body=body)
            ),
        )

    def list_roles(self, /, *, page_size: int | None = None, timeout: float | None = None) -> AsyncIterator[types.Role]:
        """List roles (master)"""
        return self._list(Call("GET", "/v1/roles", "repeatable", query={"limit": page_size}, timeout=timeout))

    async def get_role(self, id: str, /, *, timeout: float | None = None) -> types.Role:
        """Read a role (master)"""
        return cast(
            "types.Role", await self._call(Call("GET", "/v1/roles/{id}", "repeatable", ids=(id,), timeout=timeout))
        )

    async def update_role(
        self, id: str, /, *, if_match: str | None = None, timeout: float | None = None, **body: Unpack[types.RolePatch]
    ) -> types.Role:
        """Change a role, for every key that it bears on (master)"""
        return cast(
            "types.Role",
            await self._call(
                Call("PATCH", "/v1/roles/{id}", "never", ids=(id,), if_match=if_match, timeout=timeout, body=body)
            ),
        )

    async def delete_role(self, id: str, /, *, timeout: float | None = 330) -> types.Deleted:
        """Delete a role (master)

        409 in_use while an unrevoked key has it."""
        return cast(
            "types.Deleted", await self._call(Call("DELETE", "/v1/roles/{id}", "never", ids=(id,), timeout=timeout))
        )

    async def create_portal_link(
        self,
        id: str,
        /,
        *,
        idempotency_key: str | None = None,
        timeout: float | None = None,
        **body: Unpack[types.PortalLinkInput],
    ) -> types.PortalLink:
        """Make a link that signs a customer in to the dashboard (master)

        The link is good once, for 10 minutes. The visitor is judged as a key of the account with these settings and no expiry, for as long as the calling key works."""
        return cast(
            "types.PortalLink",
            await self._call(
                Call(
                    "POST",
                    "/v1/accounts/{id}/portal-links",
                    "keyed",
                    ids=(id,),
                    idempotency_key=idempotency_key,
                    timeout=timeout,
                    body=body,
                )
            ),
        )

    async def create_webhook(
        self,
        id: str,
        /,
        *,
        idempotency_key: str | None = None,
        timeout: float | None = None,
        **body: Unpack[types.WebhookInput],
    ) -> types.Webhook:
        """Subscribe to an account's events"""
        return cast(
            "types.Webhook",
            await self._call(
                Call(
                    "POST",
                    "/v1/accounts/{id}/webhooks",
                    "keyed",
                    ids=(id,),
                    idempotency_key=idempotency_key,
                    timeout=timeout,
                    body=body,
                )
            ),
        )

    def list_webhooks(
        self, id: str, /, *, page_size: int | None = None, timeout: float | None = None
    ) -> AsyncIterator[types.Webhook]:
        """List an account's webhooks, newest first"""
        return self._list(
            Call(
                "GET",
                "/v1/accounts/{id}/webhooks",
                "repeatable",
                ids=(id,),
                query={"limit": page_size},
                timeout=timeout,
            )
        )

    async def create_global_webhook(
        self, /, *, idempotency_key: str | None = None, timeout: float | None = None, **body: Unpack[types.WebhookInput]
    ) -> types.Webhook:
        """Subscribe to every event of the deployment (master)"""
        return cast(
            "types.Webhook",
            await self._call(
                Call("POST", "/v1/webhooks", "keyed", idempotency_key=idempotency_key, timeout=timeout, body=body)
            ),
        )

    def list_global_webhooks(
        self, /, *, page_size: int | None = None, timeout: float | None = None
    ) -> AsyncIterator[types.Webhook]:
        """List the webhooks that hear every account (master)"""
        return self._list(Call("GET", "/v1/webhooks", "repeatable", query={"limit": page_size}, timeout=timeout))

    async def get_webhook(self, id: str, /, *, timeout: float | None = None) -> types.Webhook:
        """Read a webhook"""
        return cast(
            "types.Webhook",
            await self._call(Call("GET", "/v1/webhooks/{id}", "repeatable", ids=(id,), timeout=timeout)),
        )

    async def delete_webhook(self, id: str, /, *, timeout: float | None = None) -> types.DeletedWebhook:
        """Delete a webhook; repeatable"""
        return cast(
            "types.DeletedWebhook",
            await self._call(Call("DELETE", "/v1/webhooks/{id}", "repeatable", ids=(id,), timeout=timeout)),
        )

    def list_deliveries(
        self,
        id: str,
        /,
        *,
        page_size: int | None = None,
        status: types.DeliveryStatus | None = None,
        timeout: float | None = None,
    ) -> AsyncIterator[types.Delivery]:
        """List a webhook's deliveries of the last week, newest event first"""
        return self._list(
            Call(
                "GET",
                "/v1/webhooks/{id}/deliveries",
                "repeatable",
                ids=(id,),
                query={"limit": page_size, "status": status},
                timeout=timeout,
            )
        )

    def list_all_keys(
        self, /, *, page_size: int | None = None, status: types.Status | None = None, timeout: float | None = None
    ) -> AsyncIterator[types.Key]:
        """List every key, master keys included (master)"""
        return self._list(
            Call("GET", "/v1/keys", "repeatable", query={"limit": page_size, "status": status}, timeout=timeout)
        )

    async def get_key(self, id: str, /, *, timeout: float | None = None) -> types.Key:
        """Read a key"""
        return cast(
            "types.Key", await self._call(Call("GET", "/v1/keys/{id}", "repeatable", ids=(id,), timeout=timeout))
        )

    async def update_key(
        self, id: str, /, *, if_match: str | None = None, timeout: float | None = None, **body: Unpack[types.KeyPatch]
    ) -> types.Key:
        """Change, disable or enable a key"""
        return cast(
            "types.Key",
            await self._call(
                Call("PATCH", "/v1/keys/{id}", "never", ids=(id,), if_match=if_match, timeout=timeout, body=body)
            ),
        )

    async def revoke_key(self, id: str, /, *, cascade: bool | None = None, timeout: float | None = None) -> types.Key:
        """Revoke a key for good

        Safe to repeat. Once it returns, no node accepts the key."""
        return cast(
            "types.Key",
            await self._call(
                Call("DELETE", "/v1/keys/{id}", "repeatable", ids=(id,), query={"cascade": cascade}, timeout=timeout)
            ),
        )

    async def list_key_dependents(self, id: str, /, *, timeout: float | None = None) -> types.Dependents:
        """List the keys that a cascade would reach, and the webhooks that they made"""
        return cast(
            "types.Dependents",
            await self._call(Call("GET", "/v1/keys/{id}/dependents", "repeatable", ids=(id,), timeout=timeout)),
        )

    async def get_key_budget(self, id: str, /, *, timeout: float | None = None) -> types.KeyBudget:
        """Read what is left of a key's budget"""
        return cast(
            "types.KeyBudget",
            await self._call(Call("GET", "/v1/keys/{id}/budget", "repeatable", ids=(id,), timeout=timeout)),
        )

    async def rotate_key(
        self,
        id: str,
        /,
        *,
        idempotency_key: str | None = None,
        timeout: float | None = None,
        **body: Unpack[types.RotateInput],
    ) -> types.IssuedKey:
        """Replace a key with a new one

        The new key has the old one's name, settings and rate-limit bucket, and the life that it was last given. 409 is key_revoked, key_disabled, key_rotated or key_limit."""
        return cast(
            "types.IssuedKey",
            await self._call(
                Call(
                    "POST",
                    "/v1/keys/{id}/rotate",
                    "keyed",
                    ids=(id,),
                    idempotency_key=idempotency_key,
                    timeout=timeout,
                    body=body,
                )
            ),
        )

    async def reveal_key(self, id: str, /, *, timeout: float | None = None) -> types.Secret:
        """Read the secret of a retrievable key

        Each call is audited. 409 is not_retrievable or key_revoked."""
        return cast(
            "types.Secret", await self._call(Call("POST", "/v1/keys/{id}/reveal", "never", ids=(id,), timeout=timeout))
        )

    async def revoke_resource(self, type: str, id: str, /, *, timeout: float | None = None) -> types.ResourceRevoked:
        """Revoke every key bound to a resource, in any account (master)

        Safe to repeat."""
        return cast(
            "types.ResourceRevoked",
            await self._call(
                Call("DELETE", "/v1/resources/{type}/{id}", "repeatable", ids=(type, id), timeout=timeout)
            ),
        )

    async def lookup_key(self, /, *, timeout: float | None = None, **body: Unpack[types.Secret]) -> types.Key:
        """Read a key by its secret"""
        return cast(
            "types.Key", await self._call(Call("POST", "/v1/keys/lookup", "repeatable", timeout=timeout, body=body))
        )

    async def revoke_key_by_secret(
        self, /, *, cascade: bool | None = None, timeout: float | None = None, **body: Unpack[types.Secret]
    ) -> types.Key:
        """Revoke a key by its secret"""
        return cast(
            "types.Key",
            await self._call(
                Call("POST", "/v1/keys/revoke", "repeatable", query={"cascade": cascade}, timeout=timeout, body=body)
            ),
        )

    async def create_gateway(
        self, /, *, idempotency_key: str | None = None, timeout: float | None = None, **body: Unpack[types.GatewayInput]
    ) -> types.IssuedGateway:
        """Create a gateway and its key (master)"""
        return cast(
            "types.IssuedGateway",
            await self._call(
                Call("POST", "/v1/gateways", "keyed", idempotency_key=idempotency_key, timeout=timeout, body=body)
            ),
        )

    def list_gateways(
        self, /, *, page_size: int | None = None, timeout: float | None = None
    ) -> AsyncIterator[types.Gateway]:
        """List gateways (master)"""
        return self._list(Call("GET", "/v1/gateways", "repeatable", query={"limit": page_size}, timeout=timeout))

    async def get_gateway(self, id: str, /, *, timeout: float | None = None) -> types.Gateway:
        """Read a gateway (master)"""
        return cast(
            "types.Gateway",
            await self._call(Call("GET", "/v1/gateways/{id}", "repeatable", ids=(id,), timeout=timeout)),
        )

    async def update_gateway(
        self, id: str, /, *, timeout: float | None = None, **body: Unpack[types.GatewayPatch]
    ) -> types.Gateway:
        """Replace a gateway's APIs (master)"""
        return cast(
            "types.Gateway",
            await self._call(Call("PATCH", "/v1/gateways/{id}", "never", ids=(id,), timeout=timeout, body=body)),
        )

    async def delete_gateway(self, id: str, /, *, timeout: float | None = None) -> types.GatewayDeleted:
        """Delete a gateway and revoke its keys (master)"""
        return cast(
            "types.GatewayDeleted",
            await self._call(Call("DELETE", "/v1/gateways/{id}", "repeatable", ids=(id,), timeout=timeout)),
        )

    async def sync_gateway(
        self,
        id: str,
        /,
        *,
        cursor: str | None = None,
        wait: str | None = None,
        algorithm: Literal["sha256", "sha512", "hmac-sha256"] | None = None,
        limit: int | None = None,
        timeout: float | None = 90,
    ) -> types.SyncPage:
        """Read a snapshot of a gateway's keys, then their changes (that gateway, or master)"""
        return cast(
            "types.SyncPage",
            await self._call(
                Call(
                    "GET",
                    "/v1/gateways/{id}/sync/api-keys",
                    "repeatable",
                    ids=(id,),
                    query={"cursor": cursor, "wait": wait, "algorithm": algorithm, "limit": limit},
                    timeout=timeout,
                )
            ),
        )

    async def create_master_key(
        self,
        /,
        *,
        idempotency_key: str | None = None,
        timeout: float | None = None,
        **body: Unpack[types.MasterKeyInput],
    ) -> types.IssuedKey:
        """Issue a master key (master)"""
        return cast(
            "types.IssuedKey",
            await self._call(
                Call("POST", "/v1/master-keys", "keyed", idempotency_key=idempotency_key, timeout=timeout, body=body)
            ),
        )

    def list_master_keys(
        self, /, *, page_size: int | None = None, status: types.Status | None = None, timeout: float | None = None
    ) -> AsyncIterator[types.Key]:
        """List master keys (master)"""
        return self._list(
            Call("GET", "/v1/master-keys", "repeatable", query={"limit": page_size, "status": status}, timeout=timeout)
        )

    def list_events(
        self,
        /,
        *,
        page_size: int | None = None,
        type: types.EventType | None = None,
        key_id: str | None = None,
        timeout: float | None = None,
    ) -> AsyncIterator[types.Event]:
        """List the events of master keys and gateways (master)"""
        return self._list(
            Call(
                "GET",
                "/v1/events",
                "repeatable",
                query={"limit": page_size, "type": type, "key_id": key_id},
                timeout=timeout,
            )
        )

    async def import_keys(
        self, /, *, timeout: float | None = None, **body: Unpack[types.ImportInput]
    ) -> types.ImportResults:
        """Add keys that were made elsewhere, by their digests (master)

        Missing accounts are created. A key that is here already is left as it is, unless its record says that it is revoked. One bad record refuses no other. Safe to repeat."""
        return cast(
            "types.ImportResults",
            await self._call(Call("POST", "/v1/import", "repeatable", timeout=timeout, body=body)),
        )

    async def restore(
        self, /, *, timeout: float | None = None, **body: Unpack[types.RestoreInput]
    ) -> types.ImportResults:
        """Add records of an export (master)

        Send them in the order of the file. What is here already is left as it is, but a key that the export shows revoked is revoked. Safe to repeat."""
        return cast(
            "types.ImportResults",
            await self._call(Call("POST", "/v1/restore", "repeatable", timeout=timeout, body=body)),
        )

    async def flush_cache(self, /, *, timeout: float | None = None, **body: Unpack[types.FlushInput]) -> types.Flushed:
        """Make every node forget one key, or all (master)

        For edits made directly in the database. Safe to repeat."""
        return cast(
            "types.Flushed", await self._call(Call("POST", "/v1/cache/flush", "repeatable", timeout=timeout, body=body))
        )
