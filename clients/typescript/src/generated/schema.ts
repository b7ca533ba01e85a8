// Generated from the OpenAPI file by `make typescript-generate`. Do not edit.

export interface paths {
    "/v1/verify": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        get?: never;
        put?: never;
        /**
         * Judge a key
         * @description A refusal is a 200 too. Not served on the public listener.
         */
        post: operations["verify"];
        delete?: never;
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/v1/verify/batch": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        get?: never;
        put?: never;
        /**
         * Judge up to 1,000 keys
         * @description Verdicts come, and rate limits are spent, in the order of the requests. An error spends no credits. Not served on the public listener.
         */
        post: operations["verifyBatch"];
        delete?: never;
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/v1/verify/settle": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        get?: never;
        put?: never;
        /**
         * Replace a call's estimate with its true cost
         * @description Safe to repeat, on any node. Not served on the public listener.
         */
        post: operations["settle"];
        delete?: never;
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/v1/verify/local": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        get?: never;
        put?: never;
        /**
         * Verify a key, and say whether the verdict may be kept
         * @description For clients that verify locally; docs/local-protocol.md has the rules.
         */
        post: operations["verifyLocal"];
        delete?: never;
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/v1/verify/lease": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        get?: never;
        put?: never;
        /**
         * Renew the lease on kept verdicts
         * @description For clients that verify locally; docs/local-protocol.md has the rules.
         */
        post: operations["lease"];
        delete?: never;
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/v1/verify/report": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        get?: never;
        put?: never;
        /**
         * Report calls that were verified locally
         * @description For clients that verify locally; docs/local-protocol.md has the rules.
         */
        post: operations["report"];
        delete?: never;
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/v1/auth/{rule}": {
        parameters: {
            query?: never;
            header?: {
                "X-Forwarded-Method"?: components["parameters"]["ForwardedMethod"];
                "X-Forwarded-Uri"?: components["parameters"]["ForwardedURI"];
                /** @description Believed only from a trusted proxy. */
                "X-Forwarded-For"?: components["parameters"]["ForwardedFor"];
            };
            path: {
                /** @description `default`, or comma-separated terms: permission, scope (repeatable), environment, kind, resource (type:id), cost. */
                rule: components["parameters"]["Rule"];
            };
            cookie?: never;
        };
        /** Forward auth, with the operation in headers */
        get: operations["authGet"];
        /** Forward auth, with the operation in headers */
        put: operations["authPut"];
        /** Forward auth, with the operation in headers */
        post: operations["authPost"];
        /** Forward auth, with the operation in headers */
        delete: operations["authDelete"];
        /** Forward auth, with the operation in headers */
        options: operations["authOptions"];
        /** Forward auth, with the operation in headers */
        head: operations["authHead"];
        /** Forward auth, with the operation in headers */
        patch: operations["authPatch"];
        trace?: never;
    };
    "/v1/auth/{rule}/{path}": {
        parameters: {
            query?: never;
            header?: {
                /** @description Believed only from a trusted proxy. */
                "X-Forwarded-For"?: components["parameters"]["ForwardedFor"];
            };
            path: {
                /** @description `default`, or comma-separated terms: permission, scope (repeatable), environment, kind, resource (type:id), cost. */
                rule: components["parameters"]["Rule"];
                /** @description The guarded path, slashes included. With the call's method it is the operation. */
                path: components["parameters"]["Path"];
            };
            cookie?: never;
        };
        /** Forward auth, with the operation in the path */
        get: operations["authPathGet"];
        /** Forward auth, with the operation in the path */
        put: operations["authPathPut"];
        /** Forward auth, with the operation in the path */
        post: operations["authPathPost"];
        /** Forward auth, with the operation in the path */
        delete: operations["authPathDelete"];
        /** Forward auth, with the operation in the path */
        options: operations["authPathOptions"];
        /** Forward auth, with the operation in the path */
        head: operations["authPathHead"];
        /** Forward auth, with the operation in the path */
        patch: operations["authPathPatch"];
        trace?: never;
    };
    "/v1/me": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        /** Describe the calling key */
        get: operations["me"];
        put?: never;
        post?: never;
        delete?: never;
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/v1/accounts": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        /** List accounts (master) */
        get: operations["listAccounts"];
        put?: never;
        /** Create an account (master) */
        post: operations["createAccount"];
        delete?: never;
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/v1/accounts/{id}": {
        parameters: {
            query?: never;
            header?: never;
            path: {
                id: components["parameters"]["AccountID"];
            };
            cookie?: never;
        };
        /** Read an account and its key map */
        get: operations["getAccount"];
        put?: never;
        post?: never;
        /**
         * Delete an account and revoke its keys (master)
         * @description Safe to repeat. The id stays taken.
         */
        delete: operations["deleteAccount"];
        options?: never;
        head?: never;
        /** Rename an account or change its policy */
        patch: operations["updateAccount"];
        trace?: never;
    };
    "/v1/accounts/{id}/keys": {
        parameters: {
            query?: never;
            header?: never;
            path: {
                id: components["parameters"]["AccountID"];
            };
            cookie?: never;
        };
        /** List an account's keys, newest first */
        get: operations["listKeys"];
        put?: never;
        /** Issue a key */
        post: operations["createKey"];
        delete?: never;
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/v1/accounts/{id}/events": {
        parameters: {
            query?: never;
            header?: never;
            path: {
                id: components["parameters"]["AccountID"];
            };
            cookie?: never;
        };
        /** List an account's events, newest first */
        get: operations["listAccountEvents"];
        put?: never;
        post?: never;
        delete?: never;
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/v1/accounts/{id}/usage": {
        parameters: {
            query?: never;
            header?: never;
            path: {
                id: components["parameters"]["AccountID"];
            };
            cookie?: never;
        };
        /**
         * Count an account's verdicts, newest first (billing)
         * @description Other nodes' counts arrive a few seconds late. `Accept: text/csv` gives the whole range, and takes no limit or cursor.
         */
        get: operations["getUsage"];
        put?: never;
        post?: never;
        delete?: never;
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/v1/usage": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        /**
         * Count every account's verdicts (master)
         * @description An hour belongs to the range that holds its start. `Accept: text/csv` gives the whole range, and takes no limit or cursor.
         */
        get: operations["getAllUsage"];
        put?: never;
        post?: never;
        delete?: never;
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/v1/accounts/{id}/credits": {
        parameters: {
            query?: never;
            header?: never;
            path: {
                id: components["parameters"]["AccountID"];
            };
            cookie?: never;
        };
        /**
         * Read an account's balance (billing)
         * @description The answering node gives its block back first. Other nodes' blocks show as reserved.
         */
        get: operations["getCredits"];
        /**
         * Replace an account's balance (master)
         * @description Starts metering. Once it returns, no node spends from the earlier balance.
         */
        put: operations["setCredits"];
        post?: never;
        /**
         * Stop metering an account (master)
         * @description Safe to repeat.
         */
        delete: operations["removeCredits"];
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/v1/accounts/{id}/credits/add": {
        parameters: {
            query?: never;
            header?: never;
            path: {
                id: components["parameters"]["AccountID"];
            };
            cookie?: never;
        };
        get?: never;
        put?: never;
        /**
         * Top up a balance (master)
         * @description Counts once for each reference, so it is safe to repeat. 409 is not_metered, or reference_used if the amount differs.
         */
        post: operations["addCredits"];
        delete?: never;
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/v1/plans": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        /** List plans (master) */
        get: operations["listPlans"];
        put?: never;
        /** Create a plan (master) */
        post: operations["createPlan"];
        delete?: never;
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/v1/plans/{id}": {
        parameters: {
            query?: never;
            header?: never;
            path: {
                id: string;
            };
            cookie?: never;
        };
        /** Read a plan (master) */
        get: operations["getPlan"];
        put?: never;
        post?: never;
        /**
         * Delete a plan (master)
         * @description 409 in_use while an account is on it.
         */
        delete: operations["deletePlan"];
        options?: never;
        head?: never;
        /** Change a plan, for every key that it bears on (master) */
        patch: operations["updatePlan"];
        trace?: never;
    };
    "/v1/roles": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        /** List roles (master) */
        get: operations["listRoles"];
        put?: never;
        /** Create a role (master) */
        post: operations["createRole"];
        delete?: never;
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/v1/roles/{id}": {
        parameters: {
            query?: never;
            header?: never;
            path: {
                id: string;
            };
            cookie?: never;
        };
        /** Read a role (master) */
        get: operations["getRole"];
        put?: never;
        post?: never;
        /**
         * Delete a role (master)
         * @description 409 in_use while an unrevoked key has it.
         */
        delete: operations["deleteRole"];
        options?: never;
        head?: never;
        /** Change a role, for every key that it bears on (master) */
        patch: operations["updateRole"];
        trace?: never;
    };
    "/v1/accounts/{id}/portal-links": {
        parameters: {
            query?: never;
            header?: never;
            path: {
                id: components["parameters"]["AccountID"];
            };
            cookie?: never;
        };
        get?: never;
        put?: never;
        /**
         * Make a link that signs a customer in to the dashboard (master)
         * @description The link is good once, for 10 minutes. The visitor is judged as a key of the account with these settings and no expiry, for as long as the calling key works.
         */
        post: operations["createPortalLink"];
        delete?: never;
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/v1/accounts/{id}/webhooks": {
        parameters: {
            query?: never;
            header?: never;
            path: {
                id: components["parameters"]["AccountID"];
            };
            cookie?: never;
        };
        /** List an account's webhooks, newest first */
        get: operations["listWebhooks"];
        put?: never;
        /** Subscribe to an account's events */
        post: operations["createWebhook"];
        delete?: never;
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/v1/webhooks": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        /** List the webhooks that hear every account (master) */
        get: operations["listGlobalWebhooks"];
        put?: never;
        /** Subscribe to every event of the deployment (master) */
        post: operations["createGlobalWebhook"];
        delete?: never;
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/v1/webhooks/{id}": {
        parameters: {
            query?: never;
            header?: never;
            path: {
                id: components["parameters"]["WebhookID"];
            };
            cookie?: never;
        };
        /** Read a webhook */
        get: operations["getWebhook"];
        put?: never;
        post?: never;
        /** Delete a webhook; repeatable */
        delete: operations["deleteWebhook"];
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/v1/webhooks/{id}/deliveries": {
        parameters: {
            query?: never;
            header?: never;
            path: {
                id: components["parameters"]["WebhookID"];
            };
            cookie?: never;
        };
        /** List a webhook's deliveries of the last week, newest event first */
        get: operations["listDeliveries"];
        put?: never;
        post?: never;
        delete?: never;
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/v1/leaks/github": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        get?: never;
        put?: never;
        /** Take a signed report from GitHub's secret scanning, and revoke the real keys in it */
        post: operations["reportGitHubLeaks"];
        delete?: never;
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/v1/keys": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        /** List every key, master keys included (master) */
        get: operations["listAllKeys"];
        put?: never;
        post?: never;
        delete?: never;
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/v1/keys/{id}": {
        parameters: {
            query?: never;
            header?: never;
            path: {
                id: components["parameters"]["KeyID"];
            };
            cookie?: never;
        };
        /** Read a key */
        get: operations["getKey"];
        put?: never;
        post?: never;
        /**
         * Revoke a key for good
         * @description Safe to repeat. Once it returns, no node accepts the key.
         */
        delete: operations["revokeKey"];
        options?: never;
        head?: never;
        /** Change, disable or enable a key */
        patch: operations["updateKey"];
        trace?: never;
    };
    "/v1/keys/{id}/dependents": {
        parameters: {
            query?: never;
            header?: never;
            path: {
                id: components["parameters"]["KeyID"];
            };
            cookie?: never;
        };
        /** List the keys that a cascade would reach, and the webhooks that they made */
        get: operations["listKeyDependents"];
        put?: never;
        post?: never;
        delete?: never;
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/v1/keys/{id}/budget": {
        parameters: {
            query?: never;
            header?: never;
            path: {
                id: components["parameters"]["KeyID"];
            };
            cookie?: never;
        };
        /** Read what is left of a key's budget */
        get: operations["getKeyBudget"];
        put?: never;
        post?: never;
        delete?: never;
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/v1/keys/{id}/rotate": {
        parameters: {
            query?: never;
            header?: never;
            path: {
                id: components["parameters"]["KeyID"];
            };
            cookie?: never;
        };
        get?: never;
        put?: never;
        /**
         * Replace a key with a new one
         * @description The new key has the old one's name, settings and rate-limit bucket, and the life that it was last given. 409 is key_revoked, key_disabled, key_rotated or key_limit.
         */
        post: operations["rotateKey"];
        delete?: never;
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/v1/keys/{id}/reveal": {
        parameters: {
            query?: never;
            header?: never;
            path: {
                id: components["parameters"]["KeyID"];
            };
            cookie?: never;
        };
        get?: never;
        put?: never;
        /**
         * Read the secret of a retrievable key
         * @description Each call is audited. 409 is not_retrievable or key_revoked.
         */
        post: operations["revealKey"];
        delete?: never;
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/v1/resources/{type}/{id}": {
        parameters: {
            query?: never;
            header?: never;
            path: {
                type: "rest-api" | "llm-provider";
                id: string;
            };
            cookie?: never;
        };
        get?: never;
        put?: never;
        post?: never;
        /**
         * Revoke every key bound to a resource, in any account (master)
         * @description Safe to repeat.
         */
        delete: operations["revokeResource"];
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/v1/keys/lookup": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        get?: never;
        put?: never;
        /** Read a key by its secret */
        post: operations["lookupKey"];
        delete?: never;
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/v1/keys/revoke": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        get?: never;
        put?: never;
        /** Revoke a key by its secret */
        post: operations["revokeKeyBySecret"];
        delete?: never;
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/v1/gateways": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        /** List gateways (master) */
        get: operations["listGateways"];
        put?: never;
        /** Create a gateway and its key (master) */
        post: operations["createGateway"];
        delete?: never;
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/v1/gateways/{id}": {
        parameters: {
            query?: never;
            header?: never;
            path: {
                id: components["schemas"]["GatewayID"];
            };
            cookie?: never;
        };
        /** Read a gateway (master) */
        get: operations["getGateway"];
        put?: never;
        post?: never;
        /** Delete a gateway and revoke its keys (master) */
        delete: operations["deleteGateway"];
        options?: never;
        head?: never;
        /** Replace a gateway's APIs (master) */
        patch: operations["updateGateway"];
        trace?: never;
    };
    "/v1/gateways/{id}/sync/api-keys": {
        parameters: {
            query?: never;
            header?: never;
            path: {
                id: components["schemas"]["GatewayID"];
            };
            cookie?: never;
        };
        /** Read a snapshot of a gateway's keys, then their changes (that gateway, or master) */
        get: operations["syncGateway"];
        put?: never;
        post?: never;
        delete?: never;
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/v1/master-keys": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        /** List master keys (master) */
        get: operations["listMasterKeys"];
        put?: never;
        /** Issue a master key (master) */
        post: operations["createMasterKey"];
        delete?: never;
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/v1/events": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        /** List the events of master keys and gateways (master) */
        get: operations["listEvents"];
        put?: never;
        post?: never;
        delete?: never;
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/v1/import": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        get?: never;
        put?: never;
        /**
         * Add keys that were made elsewhere, by their digests (master)
         * @description Missing accounts are created. A key that is here already is left as it is, unless its record says that it is revoked. One bad record refuses no other. Safe to repeat.
         */
        post: operations["importKeys"];
        delete?: never;
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/v1/export": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        /**
         * Stream accounts, keys, credits, gateways and webhooks (master)
         * @description Has digests and ciphertext, and no secret. Recorded as an export.started event.
         */
        get: operations["export"];
        put?: never;
        post?: never;
        delete?: never;
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/v1/restore": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        get?: never;
        put?: never;
        /**
         * Add records of an export (master)
         * @description Send them in the order of the file. What is here already is left as it is, but a key that the export shows revoked is revoked. Safe to repeat.
         */
        post: operations["restore"];
        delete?: never;
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/v1/cache/flush": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        get?: never;
        put?: never;
        /**
         * Make every node forget one key, or all (master)
         * @description For edits made directly in the database. Safe to repeat.
         */
        post: operations["flushCache"];
        delete?: never;
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/metrics": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        /**
         * This node's figures, for Prometheus
         * @description Not served on the public listener.
         */
        get: operations["metrics"];
        put?: never;
        post?: never;
        delete?: never;
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/healthz": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        /** Whether the process runs */
        get: operations["health"];
        put?: never;
        post?: never;
        delete?: never;
        options?: never;
        /** The same without a body */
        head: operations["healthHead"];
        patch?: never;
        trace?: never;
    };
    "/readyz": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        /** Whether the store is within reach */
        get: operations["ready"];
        put?: never;
        post?: never;
        delete?: never;
        options?: never;
        /** The same without a body */
        head: operations["readyHead"];
        patch?: never;
        trace?: never;
    };
    "/openapi.json": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        /** This document */
        get: operations["openapi"];
        put?: never;
        post?: never;
        delete?: never;
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
}
export type webhooks = Record<string, never>;
export interface components {
    schemas: {
        AccountID: string;
        /** @enum {string} */
        Permission: "full" | "management" | "billing" | "none";
        /** @enum {string} */
        Status: "active" | "disabled" | "expired" | "revoked";
        EventType: string;
        /** @description Any JSON object of at most 4 KiB and 16 levels. Set by a master key, and visible to the customer. */
        Metadata: {
            [key: string]: unknown;
        };
        Resource: {
            type: string;
            id: string;
        } | null;
        ResourceInput: {
            /** @enum {string} */
            type: "rest-api" | "llm-provider";
            id: string;
        } | null;
        RateLimit: {
            /** Format: int64 */
            limit: number;
            /** @example 1m */
            per: string;
            /** Format: int64 */
            burst: number;
        } | null;
        RateLimitInput: {
            /** Format: int64 */
            limit: number;
            /** @example 1m */
            per: string;
            /**
             * Format: int64
             * @description Defaults to limit.
             */
            burst?: number | null;
        } | null;
        RateLimitState: {
            /** Format: int64 */
            limit: number;
            /** Format: int64 */
            remaining: number;
            /** Format: int64 */
            retry_after_ms: number;
            /** @description Whose limit it is. */
            owner?: string;
            /**
             * Format: int64
             * @description Until the bucket is full.
             */
            reset_ms?: number;
            /**
             * Format: int64
             * @description The time in which `limit` is allowed.
             */
            window_ms?: number;
        } | null;
        Account: {
            id: components["schemas"]["AccountID"];
            name: string | null;
            /** @description Up to 4 KiB of text, for the operator alone. Left out for any caller but a master key. */
            notes?: string | null;
            metadata: components["schemas"]["Metadata"];
            ratelimit: components["schemas"]["RateLimit"];
            suspended: boolean;
            /** Format: date-time */
            created_at: string;
            etag?: components["schemas"]["ETag"];
            /** Format: date-time */
            updated_at: string;
            /** @description Key id to permission for every key not revoked. Left out of lists. */
            api_keys?: {
                [key: string]: components["schemas"]["Permission"];
            };
            plan?: string | null;
            /** Format: date-time */
            billing_anchor?: string | null;
            limits?: components["schemas"]["Limit"][];
            /** Format: int64 */
            low_credits?: number | null;
        };
        AccountWithKeys: components["schemas"]["Account"] & Record<string, unknown>;
        AccountPage: {
            data: components["schemas"]["Account"][];
            /** @description Send as `cursor` for the next page; null on the last. */
            next_cursor: string | null;
        };
        AccountDeleted: {
            id: components["schemas"]["AccountID"];
            /** @enum {boolean} */
            deleted: true;
            /** @description Present if erasure was asked for. */
            erased?: boolean;
        };
        /** @description Without an id the account gets a UUID. */
        AccountInput: {
            id?: string | null;
            name?: string | null;
            /** @description Up to 4 KiB of text, for the operator alone. */
            notes?: string | null;
            metadata?: {
                [key: string]: unknown;
            } | null;
            ratelimit?: components["schemas"]["RateLimitInput"];
            plan?: string | null;
            /**
             * Format: date-time
             * @description From which its allowance's periods count. By default it is when the account got its first plan.
             */
            billing_anchor?: string | null;
            /** @description They replace the plan's of the same name. */
            limits?: components["schemas"]["LimitInput"][] | null;
            /**
             * Format: int64
             * @description account.credits_low is sent under this. By default it is a tenth of the allowance.
             */
            low_credits?: number | null;
        };
        /** @description Only a master key sends anything but name. */
        AccountPatch: {
            name?: string | null;
            /** @description Up to 4 KiB of text, for the operator alone. */
            notes?: string | null;
            /** @description Any JSON object of at most 4 KiB and 16 levels. Set by a master key, and visible to the customer. */
            metadata?: {
                [key: string]: unknown;
            } | null;
            ratelimit?: components["schemas"]["RateLimitInput"];
            suspended?: boolean;
            plan?: string | null;
            /**
             * Format: date-time
             * @description From which its allowance's periods count. By default it is when the account got its first plan.
             */
            billing_anchor?: string | null;
            /** @description They replace the plan's of the same name. */
            limits?: components["schemas"]["LimitInput"][] | null;
            /**
             * Format: int64
             * @description account.credits_low is sent under this. By default it is a tenth of the allowance.
             */
            low_credits?: number | null;
        };
        Key: {
            /** Format: uuid */
            id: string;
            /** @description Null for a master key. */
            account_id: string | null;
            kind: string;
            /** @enum {string} */
            environment: "live" | "test";
            permission: components["schemas"]["Permission"];
            name: string | null;
            display_name: string | null;
            created_by: string | null;
            external_ref: string | null;
            scopes: string[];
            resource: components["schemas"]["Resource"];
            operations: string[];
            allowed_ips: string[];
            ratelimit: components["schemas"]["RateLimit"];
            metadata: components["schemas"]["Metadata"];
            retrievable: boolean;
            enabled: boolean;
            /** @description Enough of the secret to recognise it. */
            masked: string;
            status: components["schemas"]["Status"];
            source: string;
            /** Format: date-time */
            created_at: string;
            /** Format: date-time */
            updated_at: string;
            /** Format: date-time */
            expires_at: string | null;
            /** Format: date-time */
            revoked_at: string | null;
            /** Format: date-time */
            last_used_at: string | null;
            cascade?: components["schemas"]["Cascade"];
            /**
             * Format: uuid
             * @description The key that made this one, or that it succeeds. Null if a master or a portal visitor issued it.
             */
            parent_id?: string | null;
            etag?: components["schemas"]["ETag"];
            /** Format: uuid */
            rotated_to: string | null;
            roles?: string[];
            limits?: components["schemas"]["Limit"][];
            budget?: components["schemas"]["Budget"];
        };
        IssuedKey: {
            /** Format: uuid */
            id: string;
            /** @description Null for a master key. */
            account_id: string | null;
            kind: string;
            /** @enum {string} */
            environment: "live" | "test";
            permission: components["schemas"]["Permission"];
            name: string | null;
            display_name: string | null;
            created_by: string | null;
            external_ref: string | null;
            scopes: string[];
            resource: components["schemas"]["Resource"];
            operations: string[];
            allowed_ips: string[];
            ratelimit: components["schemas"]["RateLimit"];
            metadata: components["schemas"]["Metadata"];
            retrievable: boolean;
            enabled: boolean;
            /** @description Enough of the secret to recognise it. */
            masked: string;
            status: components["schemas"]["Status"];
            source: string;
            /** Format: date-time */
            created_at: string;
            /** Format: date-time */
            updated_at: string;
            /** Format: date-time */
            expires_at: string | null;
            /** Format: date-time */
            revoked_at: string | null;
            /** Format: date-time */
            last_used_at: string | null;
            /**
             * Format: uuid
             * @description The key that made this one, or that it succeeds. Null if a master or a portal visitor issued it.
             */
            parent_id?: string | null;
            etag?: components["schemas"]["ETag"];
            /** Format: uuid */
            rotated_to: string | null;
            /** @description The secret. Only a retrievable key's can be had again. */
            key: string;
            roles?: string[];
            limits?: components["schemas"]["Limit"][];
            budget?: components["schemas"]["Budget"];
        };
        KeyPage: {
            data: components["schemas"]["Key"][];
            /** @description Send as `cursor` for the next page; null on the last. */
            next_cursor: string | null;
        };
        /** @description Only a master key sends resource, metadata, ratelimit, limits or created_by. A key made by an account's key inherits the restrictions left out. Only a publishable key may leave out permission, which is then none. */
        KeyInput: {
            permission?: components["schemas"]["Permission"];
            /** @description URL-safe; unique among the account's current keys for one resource. */
            name?: string | null;
            display_name?: string | null;
            /** @enum {string|null} */
            kind?: "secret" | "publishable" | null;
            /** @enum {string|null} */
            environment?: "live" | "test" | null;
            /** @description `a:*` covers every scope below `a`, and `*` covers all. */
            scopes?: string[] | null;
            resource?: components["schemas"]["ResourceInput"];
            /** @description `METHOD /path` patterns, or `*`. */
            operations?: string[] | null;
            /** @description Addresses or CIDR ranges; empty allows every address. */
            allowed_ips?: string[] | null;
            /**
             * @description Lifetime from now, in s, m, h or d.
             * @example 90d
             */
            expires_in?: string | null;
            /**
             * Format: date-time
             * @description A future time with its offset. Not together with expires_in.
             */
            expires_at?: string | null;
            ratelimit?: components["schemas"]["RateLimitInput"];
            /**
             * @description Store the secret encrypted, so that it can be revealed. On Cassandra it needs --encryption-keys.
             * @default false
             */
            retrievable?: boolean | null;
            metadata?: {
                [key: string]: unknown;
            } | null;
            created_by?: string | null;
            external_ref?: string | null;
            roles?: string[] | null;
            limits?: components["schemas"]["LimitInput"][] | null;
            budget?: components["schemas"]["BudgetInput"];
        };
        /** @description Fields left out keep their value; null clears one. */
        KeyPatch: {
            permission?: components["schemas"]["Permission"];
            /** @description URL-safe; unique among the account's current keys for one resource. */
            name?: string | null;
            display_name?: string | null;
            /** @description `a:*` covers every scope below `a`, and `*` covers all. */
            scopes?: string[] | null;
            resource?: components["schemas"]["ResourceInput"];
            /** @description `METHOD /path` patterns, or `*`. */
            operations?: string[] | null;
            /** @description Addresses or CIDR ranges; empty allows every address. */
            allowed_ips?: string[] | null;
            /**
             * @description Lifetime from now, in s, m, h or d.
             * @example 90d
             */
            expires_in?: string | null;
            /**
             * Format: date-time
             * @description A future time with its offset. Not together with expires_in.
             */
            expires_at?: string | null;
            ratelimit?: components["schemas"]["RateLimitInput"];
            /** @description Any JSON object of at most 4 KiB and 16 levels. Set by a master key, and visible to the customer. */
            metadata?: {
                [key: string]: unknown;
            } | null;
            created_by?: string | null;
            external_ref?: string | null;
            enabled?: boolean;
            roles?: string[] | null;
            limits?: components["schemas"]["LimitInput"][] | null;
            budget?: components["schemas"]["BudgetInput"];
        };
        GatewayID: string;
        Gateway: {
            id: components["schemas"]["GatewayID"];
            type: string;
            /** @description Ids of rest-api resources, for a self-hosted gateway. */
            apis: string[];
            account_id: string | null;
            /**
             * Format: uuid
             * @description The gateway's own newest key.
             */
            key_id: string;
            /** Format: date-time */
            created_at: string;
            /** Format: date-time */
            updated_at: string;
        };
        IssuedGateway: {
            id: components["schemas"]["GatewayID"];
            type: string;
            /** @description Ids of rest-api resources, for a self-hosted gateway. */
            apis: string[];
            account_id: string | null;
            /**
             * Format: uuid
             * @description The gateway's own newest key.
             */
            key_id: string;
            /** Format: date-time */
            created_at: string;
            /** Format: date-time */
            updated_at: string;
            /** @description The secret, this once. */
            key: string;
        };
        GatewayPage: {
            data: components["schemas"]["Gateway"][];
            next_cursor: string | null;
        };
        GatewayDeleted: {
            id: components["schemas"]["GatewayID"];
            /** @enum {boolean} */
            deleted: true;
        };
        GatewayInput: {
            id?: string | null;
            /** @enum {string} */
            type: "self-hosted" | "ai";
            /** @description Ids of rest-api resources, for a self-hosted gateway. */
            apis?: string[] | null;
            account_id?: string | null;
        };
        GatewayPatch: {
            /** @description Ids of rest-api resources, for a self-hosted gateway. */
            apis?: string[] | null;
        };
        SyncedKey: {
            /** Format: uuid */
            id: string;
            account_id: components["schemas"]["AccountID"];
            /** @description Algorithm to hexadecimal digest of the whole key. */
            hashes: {
                [key: string]: string;
            };
            kind: string;
            /** @enum {string} */
            environment: "live" | "test";
            permission: components["schemas"]["Permission"];
            name: string | null;
            scopes: string[];
            resource: components["schemas"]["Resource"];
            operations: string[];
            allowed_ips: string[];
            metadata: components["schemas"]["Metadata"];
            /** Format: date-time */
            expires_at: string | null;
            /** @description Limits, credits or a budget apply: ask /v1/verify. */
            limited: boolean;
            /** @description Present if the account is on one. */
            plan?: string;
            plan_metadata?: components["schemas"]["Metadata"];
        };
        SyncPage: {
            data: components["schemas"]["SyncedKey"][];
            removed: string[];
            cursor: string;
            has_more: boolean;
        };
        MasterKeyInput: {
            /** @description URL-safe; unique among the account's current keys for one resource. */
            name?: string | null;
            display_name?: string | null;
            /**
             * @description Lifetime from now, in s, m, h or d.
             * @example 90d
             */
            expires_in?: string | null;
            /**
             * Format: date-time
             * @description A future time with its offset. Not together with expires_in.
             */
            expires_at?: string | null;
            /** @description Addresses or CIDR ranges; empty allows every address. */
            allowed_ips?: string[] | null;
        };
        Secret: {
            key: string;
        };
        SecretInput: {
            key: string;
        };
        PortalLinkInput: {
            /** @enum {string} */
            permission: "full" | "management" | "billing";
            /** @description Named in events, and the created_by of the keys that the visitor makes. */
            user?: string | null;
            /**
             * @default live
             * @enum {string|null}
             */
            environment?: "live" | "test" | null;
            scopes?: string[] | null;
            ratelimit?: components["schemas"]["RateLimitInput"];
            metadata?: {
                [key: string]: unknown;
            } | null;
            roles?: string[] | null;
        };
        PortalLink: {
            /** @description A secret until it has been opened. Pass it on whole, with its fragment. */
            url: string;
            /** Format: date-time */
            expires_at: string;
        };
        WebhookInput: {
            url: string;
            /** @description Types of event, families such as key.*, or *, which is the default. */
            events?: string[] | null;
        };
        Webhook: {
            /** Format: uuid */
            id: string;
            /** @description The signing secret, on creation only. */
            secret?: string;
            account_id: string | null;
            url: string;
            events: string[];
            status: string;
            /** Format: uuid */
            creator_key_id: string;
            /** Format: date-time */
            created_at: string;
            /** Format: date-time */
            ended_at: string | null;
        };
        WebhookPage: {
            data: components["schemas"]["Webhook"][];
            next_cursor: string | null;
        };
        DeletedWebhook: {
            /** Format: uuid */
            id: string;
            deleted: boolean;
        };
        /** @enum {string} */
        DeliveryStatus: "pending" | "delivered" | "failed";
        Delivery: {
            /** Format: uuid */
            event_id: string;
            type: components["schemas"]["EventType"];
            account_id: string | null;
            status: components["schemas"]["DeliveryStatus"];
            attempts: number;
            /** Format: date-time */
            last_attempt_at: string | null;
            /** Format: date-time */
            next_attempt_at: string | null;
            response_status: number | null;
            /** @description Why the last attempt failed: bad_status, timeout, connection, dns, certificate, address_not_allowed, secret_unavailable or event_unavailable. */
            error: string | null;
        };
        DeliveryPage: {
            data: components["schemas"]["Delivery"][];
            next_cursor: string | null;
        };
        LeakReport: {
            token: string;
            type: string;
            url?: string;
            source?: string;
        }[];
        LeakLabels: {
            /** @description SHA-256, in hexadecimal. */
            token_hash: string;
            token_type: string;
            /** @enum {string} */
            label: "true_positive" | "false_positive";
        }[];
        Event: {
            id: string;
            type: components["schemas"]["EventType"];
            /** Format: date-time */
            at: string;
            account_id: string | null;
            actor: {
                type: string;
                /**
                 * Format: uuid
                 * @description For a portal visitor, the key that made the link.
                 */
                key_id: string | null;
                /** @description The user of a portal link that named one. */
                user?: string;
            };
            /** Format: uuid */
            key_id: string | null;
            /** @description The old and new value of each field. */
            changes: {
                [key: string]: {
                    from: unknown;
                    to: unknown;
                };
            };
        };
        EventPage: {
            data: components["schemas"]["Event"][];
            /** @description Send as `cursor` for the next page; null on the last. */
            next_cursor: string | null;
        };
        VerifyInput: {
            /** @description Over 512 bytes it is malformed. */
            key: string;
            /** @enum {string|null} */
            permission?: "full" | "management" | "billing" | "none" | null;
            /** @description The key must hold them all. */
            scopes?: string[] | null;
            /**
             * @default live
             * @enum {string|null}
             */
            environment?: "live" | "test" | "any" | null;
            /**
             * @default secret
             * @enum {string|null}
             */
            kind?: "secret" | "publishable" | "any" | null;
            resource?: components["schemas"]["ResourceInput"];
            /** @example GET /orders/7 */
            operation?: string | null;
            /** @description The address of the key's holder. */
            ip?: string | null;
            /**
             * Format: int64
             * @default 1
             */
            cost?: number | null;
            units?: components["schemas"]["Units"];
            /**
             * @description From 1s to 24h. cost and units are then an estimate, to be settled within it.
             * @example 5m
             */
            reserve?: string | null;
        };
        Verdict: components["schemas"]["Acceptance"] | components["schemas"]["Refusal"];
        Acceptance: {
            /** @enum {boolean} */
            valid: true;
            /** @enum {string} */
            code: "valid";
            /** Format: uuid */
            key_id: string;
            account_id: components["schemas"]["AccountID"];
            permission: components["schemas"]["Permission"];
            scopes: string[];
            /** @enum {string} */
            environment: "live" | "test";
            kind: string;
            name: string | null;
            metadata: components["schemas"]["Metadata"];
            /** Format: date-time */
            expires_at: string | null;
            ratelimit: components["schemas"]["RateLimitState"];
            /**
             * @description Present when the store is out of reach and --serve-stale let the cache answer.
             * @enum {boolean}
             */
            stale?: true;
            /** @description Present if the account is on one. */
            plan?: string;
            plan_metadata?: components["schemas"]["Metadata"];
            /** @description Present if named limits apply. */
            limits?: components["schemas"]["LimitState"][];
            credits?: components["schemas"]["CreditState"];
            /** @description Present if reserve was given. */
            reservation?: string;
        };
        /** @description The ids are present when the key is a known customer key. */
        Refusal: {
            /** @enum {boolean} */
            valid: false;
            code: string;
            /** Format: uuid */
            key_id?: string;
            account_id?: components["schemas"]["AccountID"];
            ratelimit?: components["schemas"]["RateLimitState"];
            /**
             * @description Present when the store is out of reach and --serve-stale let the cache answer.
             * @enum {boolean}
             */
            stale?: true;
            /** @description Present if named limits apply. */
            limits?: components["schemas"]["LimitState"][];
            credits?: components["schemas"]["CreditState"];
            /** @description Which check refused: permission, scope, plan, kind, resource, operation, key_ratelimit, account_ratelimit, limit:NAME, key_budget or account_credits. More may come. */
            reason?: string;
            /**
             * Format: int64
             * @description Until the request may pass, if that is known.
             */
            retry_after_ms?: number;
        };
        BatchInput: {
            requests: components["schemas"]["VerifyInput"][];
        };
        Verdicts: {
            results: components["schemas"]["Verdict"][];
            /** @description Only with partial=true, and only if there are any: the requests, counted from 0 and in order, that have no entry in results and have spent nothing. */
            undecided?: number[];
        };
        /** @description For If-Match. It changes when the object does. A node of the first release, as during an upgrade, gives none. */
        ETag: string;
        /** @description Only in the answer to a revoke with ?cascade=true. */
        Cascade: {
            /** @description The further keys that this call revoked, parents first. */
            revoked: string[];
            /** @description Those that the caller may not stop. */
            not_revoked: {
                /** Format: uuid */
                id: string;
                code: string;
            }[];
            /** @description Those that the keys made. They go on until they are deleted. */
            webhooks: string[];
        };
        Dependents: {
            keys: components["schemas"]["Key"][];
            webhooks: components["schemas"]["Webhook"][];
        };
        RotateInput: {
            /** @description The successor's life. By default it is the one that the key was last given. */
            expires_in?: string | null;
            /**
             * Format: date-time
             * @description In place of expires_in.
             */
            expires_at?: string | null;
            /**
             * @description How long the old key goes on working, in s, m, h or d. `0s` revokes it.
             * @default 24h
             */
            grace?: string | null;
        };
        ResourceRevoked: {
            type: string;
            id: string;
            /**
             * Format: int64
             * @description The keys that were not revoked before this call.
             */
            revoked: number;
        };
        /** @description Raises the balance to amount as each UTC day or month begins, and never lowers it. */
        Refill: {
            /** Format: int64 */
            amount: number;
            every: string;
        } | null;
        /** @description Raises the balance to amount as each UTC day or month begins, and never lowers it. */
        RefillInput: {
            /** Format: int64 */
            amount: number;
            /** @enum {string} */
            every: "day" | "month";
        } | null;
        Credits: {
            metered: boolean;
            /**
             * Format: int64
             * @description What no node holds of the balance, beside the allowance. Null unless metered.
             */
            remaining: number | null;
            /**
             * Format: int64
             * @description What nodes hold in blocks, spent or not.
             */
            reserved: number;
            refill: components["schemas"]["Refill"];
            /** Format: date-time */
            next_refill_at: string | null;
            allowance?: components["schemas"]["Quota"];
        };
        CreditsInput: {
            /** Format: int64 */
            remaining: number;
            refill?: components["schemas"]["RefillInput"];
        };
        TopUp: {
            /** Format: int64 */
            amount: number;
            /** @description Yours to choose, such as the id of a payment. */
            reference: string;
        };
        Usage: {
            /** Format: date-time */
            start: string;
            /** Format: uuid */
            key_id: string;
            code: string;
            /** Format: int64 */
            count: number;
            /**
             * Format: int64
             * @description What the requests spent. A refusal spends nothing.
             */
            cost: number;
        };
        UsagePage: {
            data: components["schemas"]["Usage"][];
            /** @description Send as `cursor` for the next page; null on the last. */
            next_cursor: string | null;
        };
        ImportRecord: {
            account_id: string;
            /**
             * @description The last three need `key_format` and `lookup`.
             * @enum {string}
             */
            algorithm: "sha256" | "sha512" | "bcrypt" | "argon2" | "pbkdf2";
            /** @description Of the whole key, unless `hashed` says otherwise; of a UUID in lower case. Hexadecimal for SHA-256 and SHA-512, and else in the algorithm's usual text form. */
            digest: string;
            /** @description How a key that is found by one part splits, as in `{lookup}.{secret}`. */
            key_format?: string | null;
            /** @description That part. It is not treated as a secret. */
            lookup?: string | null;
            /**
             * @description What the digest is of.
             * @enum {string|null}
             */
            hashed?: "key" | "secret" | null;
            masked?: string | null;
            /** @enum {string|null} */
            status?: "active" | "disabled" | "expired" | "revoked" | null;
            /** Format: date-time */
            created_at?: string | null;
            /**
             * Format: date-time
             * @description May be past.
             */
            expires_at?: string | null;
            /**
             * Format: date-time
             * @description Revokes the key, whatever its status says.
             */
            revoked_at?: string | null;
            permission?: components["schemas"]["Permission"];
            /** @description URL-safe; unique among the account's current keys for one resource. */
            name?: string | null;
            display_name?: string | null;
            /** @enum {string|null} */
            kind?: "secret" | "publishable" | null;
            /** @enum {string|null} */
            environment?: "live" | "test" | null;
            /** @description `a:*` covers every scope below `a`, and `*` covers all. */
            scopes?: string[] | null;
            resource?: components["schemas"]["ResourceInput"];
            /** @description `METHOD /path` patterns, or `*`. */
            operations?: string[] | null;
            /** @description Addresses or CIDR ranges; empty allows every address. */
            allowed_ips?: string[] | null;
            ratelimit?: components["schemas"]["RateLimitInput"];
            metadata?: {
                [key: string]: unknown;
            } | null;
            created_by?: string | null;
            external_ref?: string | null;
            roles?: string[] | null;
            limits?: components["schemas"]["LimitInput"][] | null;
            budget?: components["schemas"]["BudgetInput"];
        };
        ImportInput: {
            records: components["schemas"]["ImportRecord"][];
            /** @description Judge the records and write nothing. */
            dry_run?: boolean | null;
        };
        RestoreInput: {
            /** @description The export's first line. Required with any record. */
            header?: Record<string, unknown> | null;
            /** @description Lines of the export. */
            records: Record<string, unknown>[];
            /** @description Judge the records and write nothing. */
            dry_run?: boolean | null;
        };
        ImportResults: {
            /** @description One for each record, in order. */
            results: {
                /** @enum {string} */
                result: "created" | "exists" | "conflict" | "invalid";
                /** Format: uuid */
                key_id?: string;
                field?: string;
                /** @description The cause of a refusal, or a note on a record that went in. */
                detail?: string;
            }[];
        };
        FlushInput: {
            /**
             * Format: uuid
             * @description Left out or null for every key.
             */
            key_id?: string | null;
        };
        Flushed: {
            /** @enum {boolean} */
            flushed: true;
            /** Format: uuid */
            key_id: string | null;
        };
        Me: {
            /** Format: uuid */
            key_id: string;
            account_id: string | null;
            account_name: string | null;
            permission: components["schemas"]["Permission"];
            masked: string;
        };
        Health: {
            /** @enum {string} */
            status: "ok";
        };
        /** @description RFC 9457. Branch on code; detail is for people. */
        Problem: {
            /** @enum {string} */
            type: "about:blank";
            title: string;
            status: number;
            code: string;
            detail: string;
            /** @description The part of the request at fault. */
            field?: string;
            /** @description Which check refused: permission, scope, plan, kind, resource, operation, key_ratelimit, account_ratelimit, limit:NAME, key_budget or account_credits. More may come. */
            reason?: string;
        };
        /** @description A named token bucket. */
        Limit: {
            name: string;
            unit: string;
            /** Format: int64 */
            limit: number;
            /** @example 1m */
            per: string;
            /**
             * Format: int64
             * @description Left out if it equals limit.
             */
            burst?: number;
        };
        LimitInput: {
            name: string;
            /** @description Defaults to requests. */
            unit?: string | null;
            /** Format: int64 */
            limit: number;
            /** @example 1m */
            per: string;
            /**
             * Format: int64
             * @description Defaults to limit.
             */
            burst?: number | null;
        };
        LimitState: {
            name: string;
            /** Format: int64 */
            limit: number;
            /** Format: int64 */
            remaining: number;
            /**
             * Format: int64
             * @description Until the bucket is full.
             */
            reset_ms: number;
            /** @description Whose limit it is. */
            owner?: string;
            /**
             * Format: int64
             * @description The time in which `limit` is allowed.
             */
            window_ms?: number;
        };
        /** @description What the key has left to spend, as this node last knew it: its account's credits, or its budget if that is less. */
        CreditState: {
            /** Format: int64 */
            remaining: number;
            /** Format: date-time */
            resets_at: string | null;
        };
        /** @description Credits for each period, counted from the account's billing_anchor. */
        Allowance: {
            /** Format: int64 */
            amount: number;
            every: string;
        } | null;
        AllowanceInput: {
            /** Format: int64 */
            amount: number;
            /** @enum {string} */
            every: "day" | "week" | "month";
        } | null;
        /** @description Caps what a key, its successors and its descendants spend together in each UTC day, week or month, or in all. */
        Budget: {
            /** Format: int64 */
            amount: number;
            every: string | null;
        } | null;
        /** @description It takes a full key or a master key. A customer can only lower one that the operator set. */
        BudgetInput: {
            /** Format: int64 */
            amount: number;
            /** @enum {string|null} */
            every?: "day" | "week" | "month" | null;
        } | null;
        /** @description What is left of an allowance or a budget. */
        Quota: {
            /** Format: int64 */
            amount: number;
            every: string | null;
            /**
             * Format: int64
             * @description What no node holds.
             */
            remaining: number;
            /**
             * Format: int64
             * @description What nodes hold in blocks, spent or not.
             */
            reserved: number;
            /** Format: date-time */
            resets_at: string | null;
        } | null;
        KeyBudget: {
            budget: components["schemas"]["Quota"];
            /** @description It was set on a key that this one descends from. */
            inherited: boolean;
        };
        /** @description What a call takes from the named limits of each unit. requests is 1 unless given, and any other unit 0. */
        Units: {
            [key: string]: number;
        } | null;
        Plan: {
            id: string;
            name: string | null;
            /** @description A ceiling on every key of the plan's accounts. Null is none. */
            scopes: string[] | null;
            /** Format: int64 */
            max_keys: number | null;
            metadata: components["schemas"]["Metadata"];
            limits: components["schemas"]["Limit"][];
            allowance: components["schemas"]["Allowance"];
            /** Format: date-time */
            created_at: string;
            /** Format: date-time */
            updated_at: string;
            etag: components["schemas"]["ETag"];
        };
        Role: {
            id: string;
            name: string | null;
            scopes: string[];
            /** Format: date-time */
            created_at: string;
            /** Format: date-time */
            updated_at: string;
            etag: components["schemas"]["ETag"];
        };
        Deleted: {
            id: string;
            /** @enum {boolean} */
            deleted: true;
        };
        PlanInput: {
            id: string;
            name?: string | null;
            /** @description Null is no ceiling, and an empty list allows no scope. */
            scopes?: string[] | null;
            /** Format: int64 */
            max_keys?: number | null;
            metadata?: {
                [key: string]: unknown;
            } | null;
            limits?: components["schemas"]["LimitInput"][] | null;
            allowance?: components["schemas"]["AllowanceInput"];
        };
        /** @description Fields left out keep their value; null clears one. */
        PlanPatch: {
            name?: string | null;
            /** @description Null is no ceiling, and an empty list allows no scope. */
            scopes?: string[] | null;
            /** Format: int64 */
            max_keys?: number | null;
            metadata?: {
                [key: string]: unknown;
            } | null;
            limits?: components["schemas"]["LimitInput"][] | null;
            allowance?: components["schemas"]["AllowanceInput"];
        };
        PlanPage: {
            data: components["schemas"]["Plan"][];
            next_cursor: string | null;
        };
        RoleInput: {
            id: string;
            name?: string | null;
            scopes?: string[] | null;
        };
        /** @description Fields left out keep their value; null clears one. */
        RolePatch: {
            name?: string | null;
            scopes?: string[] | null;
        };
        RolePage: {
            data: components["schemas"]["Role"][];
            next_cursor: string | null;
        };
        AccountUsage: {
            /** @description Null with group=code. */
            account_id: string | null;
            /** Format: date-time */
            start: string;
            /** Format: uuid */
            key_id: string;
            code: string;
            /** Format: int64 */
            count: number;
            /**
             * Format: int64
             * @description What the requests spent. A refusal spends nothing.
             */
            cost: number;
        };
        AccountUsagePage: {
            data: components["schemas"]["AccountUsage"][];
            next_cursor: string | null;
        };
        /** @description What is left out stays as it was estimated. */
        SettleInput: {
            reservation: string;
            /** Format: int64 */
            cost?: number | null;
            units?: components["schemas"]["Units"];
        };
        Settled: {
            /**
             * Format: int64
             * @description The true cost.
             */
            cost: number;
            /**
             * Format: int64
             * @description The part of it that there were no credits for.
             */
            shortfall: number;
        };
        LocalQuestion: {
            /** @description Over 512 bytes it is malformed. */
            key: string;
            /** @enum {string|null} */
            permission?: "full" | "management" | "billing" | "none" | null;
            /** @description The key must hold them all. */
            scopes?: string[] | null;
            /**
             * @default live
             * @enum {string|null}
             */
            environment?: "live" | "test" | "any" | null;
            /**
             * @default secret
             * @enum {string|null}
             */
            kind?: "secret" | "publishable" | "any" | null;
            resource?: components["schemas"]["ResourceInput"];
            /** @example GET /orders/7 */
            operation?: string | null;
            /** @description The address of the key's holder. */
            ip?: string | null;
            /**
             * Format: int64
             * @default 1
             */
            cost?: number | null;
            units?: components["schemas"]["Units"];
            /**
             * @description From 1s to 24h. cost and units are then an estimate, to be settled within it.
             * @example 5m
             */
            reserve?: string | null;
            /** @description How many such calls the client has lately had, and in how long. */
            recent?: {
                /** Format: int64 */
                calls?: number;
                /** Format: int64 */
                ms?: number;
            } | null;
            /** @description Judge the key alone, and spend and count nothing. */
            watch?: boolean | null;
        };
        /** @description Leave to reuse a verdict. */
        Keep: {
            store: string;
            names: string[];
            depends_on: string[];
            /** Format: int64 */
            ms: number;
            /** Format: int64 */
            calls: number;
            ticket?: string;
        };
        LocalVerdict: {
            verdict: components["schemas"]["Verdict"];
            keep?: components["schemas"]["Keep"];
        };
        LeaseRequest: {
            /**
             * Format: int64
             * @description Since the last call that counted was sent.
             */
            since_ms?: number | null;
            /**
             * Format: int64
             * @description What is left of the lease.
             */
            left_ms?: number | null;
        };
        Lease: {
            store: string;
            /**
             * Format: int64
             * @description From the moment the call was sent.
             */
            lease_ms: number;
            changed: string[];
            /** @description Anything may have changed. */
            reset: boolean;
        };
        Report: {
            id: string;
            uses?: {
                ticket?: string;
                /** Format: int64 */
                calls?: number;
                /** Format: int64 */
                unused?: number;
            }[];
        };
    };
    responses: {
        /** @description The request is not understood or passes a limit. */
        Invalid: {
            headers: {
                [name: string]: unknown;
            };
            content: {
                "application/problem+json": components["schemas"]["Problem"];
            };
        };
        /** @description No usable key was sent. */
        Unauthorized: {
            headers: {
                "WWW-Authenticate": string;
                "X-Keyhold-Stale": components["headers"]["Stale"];
                [name: string]: unknown;
            };
            content: {
                "application/problem+json": components["schemas"]["Problem"];
            };
        };
        /** @description The key may not do this. */
        Forbidden: {
            headers: {
                "X-Keyhold-Stale": components["headers"]["Stale"];
                "X-Keyhold-Reason": components["headers"]["Reason"];
                [name: string]: unknown;
            };
            content: {
                "application/problem+json": components["schemas"]["Problem"];
            };
        };
        /** @description The object is missing or belongs to another account. */
        NotFound: {
            headers: {
                [name: string]: unknown;
            };
            content: {
                "application/problem+json": components["schemas"]["Problem"];
            };
        };
        /** @description The current state rules this out. */
        Conflict: {
            headers: {
                [name: string]: unknown;
            };
            content: {
                "application/problem+json": components["schemas"]["Problem"];
            };
        };
        /** @description The Idempotency-Key has been used for another request. */
        Mismatch: {
            headers: {
                [name: string]: unknown;
            };
            content: {
                "application/problem+json": components["schemas"]["Problem"];
            };
        };
        /** @description It has changed since that ETag was read. */
        Changed: {
            headers: {
                [name: string]: unknown;
            };
            content: {
                "application/problem+json": components["schemas"]["Problem"];
            };
        };
        /** @description The cursor cannot be continued: take a new snapshot. */
        Gone: {
            headers: {
                [name: string]: unknown;
            };
            content: {
                "application/problem+json": components["schemas"]["Problem"];
            };
        };
        /** @description The body is over 1 MiB. */
        TooLarge: {
            headers: {
                [name: string]: unknown;
            };
            content: {
                "application/problem+json": components["schemas"]["Problem"];
            };
        };
        /** @description A rate limit is exceeded, or the account is out of credits. */
        RateLimited: {
            headers: {
                /** @description Seconds to wait. */
                "Retry-After"?: string;
                RateLimit: components["headers"]["RateLimit"];
                "RateLimit-Policy": components["headers"]["RateLimitPolicy"];
                "X-Keyhold-Stale": components["headers"]["Stale"];
                "X-Keyhold-Reason": components["headers"]["Reason"];
                [name: string]: unknown;
            };
            content: {
                "application/problem+json": components["schemas"]["Problem"];
            };
        };
        /** @description A fault in the server. */
        Internal: {
            headers: {
                [name: string]: unknown;
            };
            content: {
                "application/problem+json": components["schemas"]["Problem"];
            };
        };
        /** @description The store is out of reach, too many unknown keys are waiting, a write's outcome is unknown, or the node's clock is off. */
        Unavailable: {
            headers: {
                [name: string]: unknown;
            };
            content: {
                "application/problem+json": components["schemas"]["Problem"];
            };
        };
        /** @description The key passes. There is no body. */
        Allowed: {
            headers: {
                "X-Keyhold-Code": string;
                "X-Keyhold-Key-Id": string;
                "X-Keyhold-Account-Id": string;
                "X-Keyhold-Permission": string;
                /** @description Space-separated. Always sent; empty for a key with no scopes. */
                "X-Keyhold-Scopes"?: string;
                "X-Keyhold-Environment": string;
                "X-Keyhold-Kind": string;
                RateLimit: components["headers"]["RateLimit"];
                "RateLimit-Policy": components["headers"]["RateLimitPolicy"];
                "X-Keyhold-Stale": components["headers"]["Stale"];
                /** @description Always sent; empty for an account with no plan. */
                "X-Keyhold-Plan"?: string;
                [name: string]: unknown;
            };
            content?: never;
        };
    };
    parameters: {
        AccountID: components["schemas"]["AccountID"];
        KeyID: string;
        WebhookID: string;
        /** @description A random value that names this call. For 24 hours the same caller and request get the first answer again, and nothing happens twice. 409 in_progress says that the first try is still under way, and 409 key_revoked that the key it made has been revoked. */
        IdempotencyKey: string;
        /** @description Refuses the call, with a 400, unless its Idempotency-Key is honoured. A node too old to know the header refuses it too. */
        Idempotent: true;
        /** @description An ETag. The change is refused with 412 if the object has changed since. */
        IfMatch: string;
        /** @description Also revoke the key's rotation chain, and the keys that descend from it or were obtained with it. */
        Cascade: boolean;
        Limit: number;
        /** @description The previous page's next_cursor. */
        Cursor: string;
        Status: components["schemas"]["Status"];
        EventType: components["schemas"]["EventType"];
        EventKey: string;
        /** @description `default`, or comma-separated terms: permission, scope (repeatable), environment, kind, resource (type:id), cost. */
        Rule: string;
        /** @description The guarded path, slashes included. With the call's method it is the operation. */
        Path: string;
        ForwardedMethod: string;
        ForwardedURI: string;
        /** @description Believed only from a trusted proxy. */
        ForwardedFor: string;
    };
    requestBodies: never;
    headers: {
        ETag: components["schemas"]["ETag"];
        /** @description The limit that binds the request most, if any: r tokens are left, and in t seconds the bucket is full or a refused request may pass. */
        RateLimit: string;
        /** @description That limit: q requests in w seconds. */
        RateLimitPolicy: string;
        /** @description The answer is the stored one of an earlier call with this Idempotency-Key. */
        Replayed: "true";
        /** @description Sent by /v1/auth when --serve-stale let the cache answer. */
        Stale: "true";
        /** @description Sent by /v1/auth with a refusal that has a reason. */
        Reason: string;
    };
    pathItems: never;
}
export type $defs = Record<string, never>;
export interface operations {
    verify: {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        requestBody: {
            content: {
                "application/json": components["schemas"]["VerifyInput"];
            };
        };
        responses: {
            /** @description OK. */
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": components["schemas"]["Verdict"];
                };
            };
            400: components["responses"]["Invalid"];
            413: components["responses"]["TooLarge"];
            500: components["responses"]["Internal"];
            503: components["responses"]["Unavailable"];
        };
    };
    verifyBatch: {
        parameters: {
            query?: {
                /** @description Leave undecided the requests that the store fails or keeps waiting, and answer the rest. */
                partial?: boolean;
            };
            header?: never;
            path?: never;
            cookie?: never;
        };
        requestBody: {
            content: {
                "application/json": components["schemas"]["BatchInput"];
            };
        };
        responses: {
            /** @description OK. */
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": components["schemas"]["Verdicts"];
                };
            };
            400: components["responses"]["Invalid"];
            413: components["responses"]["TooLarge"];
            500: components["responses"]["Internal"];
            503: components["responses"]["Unavailable"];
        };
    };
    settle: {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        requestBody: {
            content: {
                "application/json": components["schemas"]["SettleInput"];
            };
        };
        responses: {
            /** @description OK. */
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": components["schemas"]["Settled"];
                };
            };
            400: components["responses"]["Invalid"];
            409: components["responses"]["Conflict"];
            413: components["responses"]["TooLarge"];
            500: components["responses"]["Internal"];
            503: components["responses"]["Unavailable"];
        };
    };
    verifyLocal: {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        requestBody: {
            content: {
                "application/json": components["schemas"]["LocalQuestion"];
            };
        };
        responses: {
            /** @description OK. */
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": components["schemas"]["LocalVerdict"];
                };
            };
            400: components["responses"]["Invalid"];
            413: components["responses"]["TooLarge"];
            500: components["responses"]["Internal"];
            503: components["responses"]["Unavailable"];
        };
    };
    lease: {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        requestBody: {
            content: {
                "application/json": components["schemas"]["LeaseRequest"];
            };
        };
        responses: {
            /** @description OK. */
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": components["schemas"]["Lease"];
                };
            };
            400: components["responses"]["Invalid"];
            413: components["responses"]["TooLarge"];
            500: components["responses"]["Internal"];
            503: components["responses"]["Unavailable"];
        };
    };
    report: {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        requestBody: {
            content: {
                "application/json": components["schemas"]["Report"];
            };
        };
        responses: {
            /** @description Counted, now or before. */
            204: {
                headers: {
                    [name: string]: unknown;
                };
                content?: never;
            };
            400: components["responses"]["Invalid"];
            413: components["responses"]["TooLarge"];
            500: components["responses"]["Internal"];
            503: components["responses"]["Unavailable"];
        };
    };
    authGet: {
        parameters: {
            query?: never;
            header?: {
                "X-Forwarded-Method"?: components["parameters"]["ForwardedMethod"];
                "X-Forwarded-Uri"?: components["parameters"]["ForwardedURI"];
                /** @description Believed only from a trusted proxy. */
                "X-Forwarded-For"?: components["parameters"]["ForwardedFor"];
            };
            path: {
                /** @description `default`, or comma-separated terms: permission, scope (repeatable), environment, kind, resource (type:id), cost. */
                rule: components["parameters"]["Rule"];
            };
            cookie?: never;
        };
        requestBody?: never;
        responses: {
            200: components["responses"]["Allowed"];
            400: components["responses"]["Invalid"];
            401: components["responses"]["Unauthorized"];
            403: components["responses"]["Forbidden"];
            429: components["responses"]["RateLimited"];
            500: components["responses"]["Internal"];
            503: components["responses"]["Unavailable"];
        };
    };
    authPut: {
        parameters: {
            query?: never;
            header?: {
                "X-Forwarded-Method"?: components["parameters"]["ForwardedMethod"];
                "X-Forwarded-Uri"?: components["parameters"]["ForwardedURI"];
                /** @description Believed only from a trusted proxy. */
                "X-Forwarded-For"?: components["parameters"]["ForwardedFor"];
            };
            path: {
                /** @description `default`, or comma-separated terms: permission, scope (repeatable), environment, kind, resource (type:id), cost. */
                rule: components["parameters"]["Rule"];
            };
            cookie?: never;
        };
        requestBody?: never;
        responses: {
            200: components["responses"]["Allowed"];
            400: components["responses"]["Invalid"];
            401: components["responses"]["Unauthorized"];
            403: components["responses"]["Forbidden"];
            429: components["responses"]["RateLimited"];
            500: components["responses"]["Internal"];
            503: components["responses"]["Unavailable"];
        };
    };
    authPost: {
        parameters: {
            query?: never;
            header?: {
                "X-Forwarded-Method"?: components["parameters"]["ForwardedMethod"];
                "X-Forwarded-Uri"?: components["parameters"]["ForwardedURI"];
                /** @description Believed only from a trusted proxy. */
                "X-Forwarded-For"?: components["parameters"]["ForwardedFor"];
            };
            path: {
                /** @description `default`, or comma-separated terms: permission, scope (repeatable), environment, kind, resource (type:id), cost. */
                rule: components["parameters"]["Rule"];
            };
            cookie?: never;
        };
        requestBody?: never;
        responses: {
            200: components["responses"]["Allowed"];
            400: components["responses"]["Invalid"];
            401: components["responses"]["Unauthorized"];
            403: components["responses"]["Forbidden"];
            429: components["responses"]["RateLimited"];
            500: components["responses"]["Internal"];
            503: components["responses"]["Unavailable"];
        };
    };
    authDelete: {
        parameters: {
            query?: never;
            header?: {
                "X-Forwarded-Method"?: components["parameters"]["ForwardedMethod"];
                "X-Forwarded-Uri"?: components["parameters"]["ForwardedURI"];
                /** @description Believed only from a trusted proxy. */
                "X-Forwarded-For"?: components["parameters"]["ForwardedFor"];
            };
            path: {
                /** @description `default`, or comma-separated terms: permission, scope (repeatable), environment, kind, resource (type:id), cost. */
                rule: components["parameters"]["Rule"];
            };
            cookie?: never;
        };
        requestBody?: never;
        responses: {
            200: components["responses"]["Allowed"];
            400: components["responses"]["Invalid"];
            401: components["responses"]["Unauthorized"];
            403: components["responses"]["Forbidden"];
            429: components["responses"]["RateLimited"];
            500: components["responses"]["Internal"];
            503: components["responses"]["Unavailable"];
        };
    };
    authOptions: {
        parameters: {
            query?: never;
            header?: {
                "X-Forwarded-Method"?: components["parameters"]["ForwardedMethod"];
                "X-Forwarded-Uri"?: components["parameters"]["ForwardedURI"];
                /** @description Believed only from a trusted proxy. */
                "X-Forwarded-For"?: components["parameters"]["ForwardedFor"];
            };
            path: {
                /** @description `default`, or comma-separated terms: permission, scope (repeatable), environment, kind, resource (type:id), cost. */
                rule: components["parameters"]["Rule"];
            };
            cookie?: never;
        };
        requestBody?: never;
        responses: {
            200: components["responses"]["Allowed"];
            400: components["responses"]["Invalid"];
            401: components["responses"]["Unauthorized"];
            403: components["responses"]["Forbidden"];
            429: components["responses"]["RateLimited"];
            500: components["responses"]["Internal"];
            503: components["responses"]["Unavailable"];
        };
    };
    authHead: {
        parameters: {
            query?: never;
            header?: {
                "X-Forwarded-Method"?: components["parameters"]["ForwardedMethod"];
                "X-Forwarded-Uri"?: components["parameters"]["ForwardedURI"];
                /** @description Believed only from a trusted proxy. */
                "X-Forwarded-For"?: components["parameters"]["ForwardedFor"];
            };
            path: {
                /** @description `default`, or comma-separated terms: permission, scope (repeatable), environment, kind, resource (type:id), cost. */
                rule: components["parameters"]["Rule"];
            };
            cookie?: never;
        };
        requestBody?: never;
        responses: {
            200: components["responses"]["Allowed"];
            400: components["responses"]["Invalid"];
            401: components["responses"]["Unauthorized"];
            403: components["responses"]["Forbidden"];
            429: components["responses"]["RateLimited"];
            500: components["responses"]["Internal"];
            503: components["responses"]["Unavailable"];
        };
    };
    authPatch: {
        parameters: {
            query?: never;
            header?: {
                "X-Forwarded-Method"?: components["parameters"]["ForwardedMethod"];
                "X-Forwarded-Uri"?: components["parameters"]["ForwardedURI"];
                /** @description Believed only from a trusted proxy. */
                "X-Forwarded-For"?: components["parameters"]["ForwardedFor"];
            };
            path: {
                /** @description `default`, or comma-separated terms: permission, scope (repeatable), environment, kind, resource (type:id), cost. */
                rule: components["parameters"]["Rule"];
            };
            cookie?: never;
        };
        requestBody?: never;
        responses: {
            200: components["responses"]["Allowed"];
            400: components["responses"]["Invalid"];
            401: components["responses"]["Unauthorized"];
            403: components["responses"]["Forbidden"];
            429: components["responses"]["RateLimited"];
            500: components["responses"]["Internal"];
            503: components["responses"]["Unavailable"];
        };
    };
    authPathGet: {
        parameters: {
            query?: never;
            header?: {
                /** @description Believed only from a trusted proxy. */
                "X-Forwarded-For"?: components["parameters"]["ForwardedFor"];
            };
            path: {
                /** @description `default`, or comma-separated terms: permission, scope (repeatable), environment, kind, resource (type:id), cost. */
                rule: components["parameters"]["Rule"];
                /** @description The guarded path, slashes included. With the call's method it is the operation. */
                path: components["parameters"]["Path"];
            };
            cookie?: never;
        };
        requestBody?: never;
        responses: {
            200: components["responses"]["Allowed"];
            400: components["responses"]["Invalid"];
            401: components["responses"]["Unauthorized"];
            403: components["responses"]["Forbidden"];
            429: components["responses"]["RateLimited"];
            500: components["responses"]["Internal"];
            503: components["responses"]["Unavailable"];
        };
    };
    authPathPut: {
        parameters: {
            query?: never;
            header?: {
                /** @description Believed only from a trusted proxy. */
                "X-Forwarded-For"?: components["parameters"]["ForwardedFor"];
            };
            path: {
                /** @description `default`, or comma-separated terms: permission, scope (repeatable), environment, kind, resource (type:id), cost. */
                rule: components["parameters"]["Rule"];
                /** @description The guarded path, slashes included. With the call's method it is the operation. */
                path: components["parameters"]["Path"];
            };
            cookie?: never;
        };
        requestBody?: never;
        responses: {
            200: components["responses"]["Allowed"];
            400: components["responses"]["Invalid"];
            401: components["responses"]["Unauthorized"];
            403: components["responses"]["Forbidden"];
            429: components["responses"]["RateLimited"];
            500: components["responses"]["Internal"];
            503: components["responses"]["Unavailable"];
        };
    };
    authPathPost: {
        parameters: {
            query?: never;
            header?: {
                /** @description Believed only from a trusted proxy. */
                "X-Forwarded-For"?: components["parameters"]["ForwardedFor"];
            };
            path: {
                /** @description `default`, or comma-separated terms: permission, scope (repeatable), environment, kind, resource (type:id), cost. */
                rule: components["parameters"]["Rule"];
                /** @description The guarded path, slashes included. With the call's method it is the operation. */
                path: components["parameters"]["Path"];
            };
            cookie?: never;
        };
        requestBody?: never;
        responses: {
            200: components["responses"]["Allowed"];
            400: components["responses"]["Invalid"];
            401: components["responses"]["Unauthorized"];
            403: components["responses"]["Forbidden"];
            429: components["responses"]["RateLimited"];
            500: components["responses"]["Internal"];
            503: components["responses"]["Unavailable"];
        };
    };
    authPathDelete: {
        parameters: {
            query?: never;
            header?: {
                /** @description Believed only from a trusted proxy. */
                "X-Forwarded-For"?: components["parameters"]["ForwardedFor"];
            };
            path: {
                /** @description `default`, or comma-separated terms: permission, scope (repeatable), environment, kind, resource (type:id), cost. */
                rule: components["parameters"]["Rule"];
                /** @description The guarded path, slashes included. With the call's method it is the operation. */
                path: components["parameters"]["Path"];
            };
            cookie?: never;
        };
        requestBody?: never;
        responses: {
            200: components["responses"]["Allowed"];
            400: components["responses"]["Invalid"];
            401: components["responses"]["Unauthorized"];
            403: components["responses"]["Forbidden"];
            429: components["responses"]["RateLimited"];
            500: components["responses"]["Internal"];
            503: components["responses"]["Unavailable"];
        };
    };
    authPathOptions: {
        parameters: {
            query?: never;
            header?: {
                /** @description Believed only from a trusted proxy. */
                "X-Forwarded-For"?: components["parameters"]["ForwardedFor"];
            };
            path: {
                /** @description `default`, or comma-separated terms: permission, scope (repeatable), environment, kind, resource (type:id), cost. */
                rule: components["parameters"]["Rule"];
                /** @description The guarded path, slashes included. With the call's method it is the operation. */
                path: components["parameters"]["Path"];
            };
            cookie?: never;
        };
        requestBody?: never;
        responses: {
            200: components["responses"]["Allowed"];
            400: components["responses"]["Invalid"];
            401: components["responses"]["Unauthorized"];
            403: components["responses"]["Forbidden"];
            429: components["responses"]["RateLimited"];
            500: components["responses"]["Internal"];
            503: components["responses"]["Unavailable"];
        };
    };
    authPathHead: {
        parameters: {
            query?: never;
            header?: {
                /** @description Believed only from a trusted proxy. */
                "X-Forwarded-For"?: components["parameters"]["ForwardedFor"];
            };
            path: {
                /** @description `default`, or comma-separated terms: permission, scope (repeatable), environment, kind, resource (type:id), cost. */
                rule: components["parameters"]["Rule"];
                /** @description The guarded path, slashes included. With the call's method it is the operation. */
                path: components["parameters"]["Path"];
            };
            cookie?: never;
        };
        requestBody?: never;
        responses: {
            200: components["responses"]["Allowed"];
            400: components["responses"]["Invalid"];
            401: components["responses"]["Unauthorized"];
            403: components["responses"]["Forbidden"];
            429: components["responses"]["RateLimited"];
            500: components["responses"]["Internal"];
            503: components["responses"]["Unavailable"];
        };
    };
    authPathPatch: {
        parameters: {
            query?: never;
            header?: {
                /** @description Believed only from a trusted proxy. */
                "X-Forwarded-For"?: components["parameters"]["ForwardedFor"];
            };
            path: {
                /** @description `default`, or comma-separated terms: permission, scope (repeatable), environment, kind, resource (type:id), cost. */
                rule: components["parameters"]["Rule"];
                /** @description The guarded path, slashes included. With the call's method it is the operation. */
                path: components["parameters"]["Path"];
            };
            cookie?: never;
        };
        requestBody?: never;
        responses: {
            200: components["responses"]["Allowed"];
            400: components["responses"]["Invalid"];
            401: components["responses"]["Unauthorized"];
            403: components["responses"]["Forbidden"];
            429: components["responses"]["RateLimited"];
            500: components["responses"]["Internal"];
            503: components["responses"]["Unavailable"];
        };
    };
    me: {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        requestBody?: never;
        responses: {
            /** @description OK. */
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": components["schemas"]["Me"];
                };
            };
            400: components["responses"]["Invalid"];
            401: components["responses"]["Unauthorized"];
            403: components["responses"]["Forbidden"];
            413: components["responses"]["TooLarge"];
            429: components["responses"]["RateLimited"];
            500: components["responses"]["Internal"];
            503: components["responses"]["Unavailable"];
        };
    };
    listAccounts: {
        parameters: {
            query?: {
                limit?: components["parameters"]["Limit"];
                /** @description The previous page's next_cursor. */
                cursor?: components["parameters"]["Cursor"];
            };
            header?: never;
            path?: never;
            cookie?: never;
        };
        requestBody?: never;
        responses: {
            /** @description OK. */
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": components["schemas"]["AccountPage"];
                };
            };
            400: components["responses"]["Invalid"];
            401: components["responses"]["Unauthorized"];
            403: components["responses"]["Forbidden"];
            413: components["responses"]["TooLarge"];
            429: components["responses"]["RateLimited"];
            500: components["responses"]["Internal"];
            503: components["responses"]["Unavailable"];
        };
    };
    createAccount: {
        parameters: {
            query?: {
                /** @description Refuses the call, with a 400, unless its Idempotency-Key is honoured. A node too old to know the header refuses it too. */
                idempotent?: components["parameters"]["Idempotent"];
            };
            header?: {
                /** @description A random value that names this call. For 24 hours the same caller and request get the first answer again, and nothing happens twice. 409 in_progress says that the first try is still under way, and 409 key_revoked that the key it made has been revoked. */
                "Idempotency-Key"?: components["parameters"]["IdempotencyKey"];
            };
            path?: never;
            cookie?: never;
        };
        requestBody?: {
            content: {
                "application/json": components["schemas"]["AccountInput"];
            };
        };
        responses: {
            /** @description Created. */
            201: {
                headers: {
                    "Idempotent-Replayed": components["headers"]["Replayed"];
                    [name: string]: unknown;
                };
                content: {
                    "application/json": components["schemas"]["AccountWithKeys"];
                };
            };
            400: components["responses"]["Invalid"];
            401: components["responses"]["Unauthorized"];
            403: components["responses"]["Forbidden"];
            409: components["responses"]["Conflict"];
            413: components["responses"]["TooLarge"];
            422: components["responses"]["Mismatch"];
            429: components["responses"]["RateLimited"];
            500: components["responses"]["Internal"];
            503: components["responses"]["Unavailable"];
        };
    };
    getAccount: {
        parameters: {
            query?: never;
            header?: never;
            path: {
                id: components["parameters"]["AccountID"];
            };
            cookie?: never;
        };
        requestBody?: never;
        responses: {
            /** @description OK. */
            200: {
                headers: {
                    ETag: components["headers"]["ETag"];
                    [name: string]: unknown;
                };
                content: {
                    "application/json": components["schemas"]["AccountWithKeys"];
                };
            };
            400: components["responses"]["Invalid"];
            401: components["responses"]["Unauthorized"];
            403: components["responses"]["Forbidden"];
            404: components["responses"]["NotFound"];
            413: components["responses"]["TooLarge"];
            429: components["responses"]["RateLimited"];
            500: components["responses"]["Internal"];
            503: components["responses"]["Unavailable"];
        };
    };
    deleteAccount: {
        parameters: {
            query?: {
                /** @description Also remove names, metadata, notes and users' ids from the account, its keys and its events. The account may have been deleted earlier. */
                erase?: boolean;
            };
            header?: never;
            path: {
                id: components["parameters"]["AccountID"];
            };
            cookie?: never;
        };
        requestBody?: never;
        responses: {
            /** @description OK. */
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": components["schemas"]["AccountDeleted"];
                };
            };
            400: components["responses"]["Invalid"];
            401: components["responses"]["Unauthorized"];
            403: components["responses"]["Forbidden"];
            404: components["responses"]["NotFound"];
            413: components["responses"]["TooLarge"];
            429: components["responses"]["RateLimited"];
            500: components["responses"]["Internal"];
            503: components["responses"]["Unavailable"];
        };
    };
    updateAccount: {
        parameters: {
            query?: never;
            header?: {
                /** @description An ETag. The change is refused with 412 if the object has changed since. */
                "If-Match"?: components["parameters"]["IfMatch"];
            };
            path: {
                id: components["parameters"]["AccountID"];
            };
            cookie?: never;
        };
        requestBody: {
            content: {
                "application/json": components["schemas"]["AccountPatch"];
            };
        };
        responses: {
            /** @description OK. */
            200: {
                headers: {
                    ETag: components["headers"]["ETag"];
                    [name: string]: unknown;
                };
                content: {
                    "application/json": components["schemas"]["Account"];
                };
            };
            400: components["responses"]["Invalid"];
            401: components["responses"]["Unauthorized"];
            403: components["responses"]["Forbidden"];
            404: components["responses"]["NotFound"];
            412: components["responses"]["Changed"];
            413: components["responses"]["TooLarge"];
            429: components["responses"]["RateLimited"];
            500: components["responses"]["Internal"];
            503: components["responses"]["Unavailable"];
        };
    };
    listKeys: {
        parameters: {
            query?: {
                limit?: components["parameters"]["Limit"];
                /** @description The previous page's next_cursor. */
                cursor?: components["parameters"]["Cursor"];
                status?: components["parameters"]["Status"];
            };
            header?: never;
            path: {
                id: components["parameters"]["AccountID"];
            };
            cookie?: never;
        };
        requestBody?: never;
        responses: {
            /** @description OK. */
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": components["schemas"]["KeyPage"];
                };
            };
            400: components["responses"]["Invalid"];
            401: components["responses"]["Unauthorized"];
            403: components["responses"]["Forbidden"];
            404: components["responses"]["NotFound"];
            413: components["responses"]["TooLarge"];
            429: components["responses"]["RateLimited"];
            500: components["responses"]["Internal"];
            503: components["responses"]["Unavailable"];
        };
    };
    createKey: {
        parameters: {
            query?: {
                /** @description Refuses the call, with a 400, unless its Idempotency-Key is honoured. A node too old to know the header refuses it too. */
                idempotent?: components["parameters"]["Idempotent"];
            };
            header?: {
                /** @description A random value that names this call. For 24 hours the same caller and request get the first answer again, and nothing happens twice. 409 in_progress says that the first try is still under way, and 409 key_revoked that the key it made has been revoked. */
                "Idempotency-Key"?: components["parameters"]["IdempotencyKey"];
            };
            path: {
                id: components["parameters"]["AccountID"];
            };
            cookie?: never;
        };
        requestBody: {
            content: {
                "application/json": components["schemas"]["KeyInput"];
            };
        };
        responses: {
            /** @description Created. */
            201: {
                headers: {
                    "Idempotent-Replayed": components["headers"]["Replayed"];
                    [name: string]: unknown;
                };
                content: {
                    "application/json": components["schemas"]["IssuedKey"];
                };
            };
            400: components["responses"]["Invalid"];
            401: components["responses"]["Unauthorized"];
            403: components["responses"]["Forbidden"];
            404: components["responses"]["NotFound"];
            409: components["responses"]["Conflict"];
            413: components["responses"]["TooLarge"];
            422: components["responses"]["Mismatch"];
            429: components["responses"]["RateLimited"];
            500: components["responses"]["Internal"];
            503: components["responses"]["Unavailable"];
        };
    };
    listAccountEvents: {
        parameters: {
            query?: {
                limit?: components["parameters"]["Limit"];
                /** @description The previous page's next_cursor. */
                cursor?: components["parameters"]["Cursor"];
                type?: components["parameters"]["EventType"];
                key_id?: components["parameters"]["EventKey"];
            };
            header?: never;
            path: {
                id: components["parameters"]["AccountID"];
            };
            cookie?: never;
        };
        requestBody?: never;
        responses: {
            /** @description OK. */
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": components["schemas"]["EventPage"];
                };
            };
            400: components["responses"]["Invalid"];
            401: components["responses"]["Unauthorized"];
            403: components["responses"]["Forbidden"];
            404: components["responses"]["NotFound"];
            413: components["responses"]["TooLarge"];
            429: components["responses"]["RateLimited"];
            500: components["responses"]["Internal"];
            503: components["responses"]["Unavailable"];
        };
    };
    getUsage: {
        parameters: {
            query?: {
                /** @description A time, or a date for its midnight UTC. Defaults to 30 days before to, and lies at most 1,100 before it. */
                from?: string;
                /** @description The end of the range, not included. Defaults to the end of this hour. */
                to?: string;
                /** @description The length of a row's period, in UTC. */
                by?: "hour" | "day";
                /** @description Count this key alone. */
                key_id?: string;
                /** @description `account` sums the keys into one row for each period and code, whose key_id is the nil UUID. It cannot be combined with key_id. */
                group?: "key" | "account";
                limit?: components["parameters"]["Limit"];
                /** @description The previous page's next_cursor. */
                cursor?: components["parameters"]["Cursor"];
            };
            header?: never;
            path: {
                id: components["parameters"]["AccountID"];
            };
            cookie?: never;
        };
        requestBody?: never;
        responses: {
            /** @description OK. */
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": components["schemas"]["UsagePage"];
                    "text/csv": string;
                };
            };
            400: components["responses"]["Invalid"];
            401: components["responses"]["Unauthorized"];
            403: components["responses"]["Forbidden"];
            404: components["responses"]["NotFound"];
            413: components["responses"]["TooLarge"];
            429: components["responses"]["RateLimited"];
            500: components["responses"]["Internal"];
            503: components["responses"]["Unavailable"];
        };
    };
    getAllUsage: {
        parameters: {
            query?: {
                /** @description A time, or a date for its midnight UTC. Defaults to 30 days before to, and lies at most 1,100 before it. */
                from?: string;
                /** @description The end of the range, not included. Defaults to the end of this hour. */
                to?: string;
                /** @description The length of a row's period, in UTC. */
                by?: "hour" | "day";
                /** @description Count this key alone. */
                key_id?: string;
                /** @description `account` sums the keys, whose key_id is then the nil UUID, and `code` the accounts too. */
                group?: "key" | "account" | "code";
                limit?: components["parameters"]["Limit"];
                /** @description The previous page's next_cursor. */
                cursor?: components["parameters"]["Cursor"];
            };
            header?: never;
            path?: never;
            cookie?: never;
        };
        requestBody?: never;
        responses: {
            /** @description OK. */
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": components["schemas"]["AccountUsagePage"];
                    "text/csv": string;
                };
            };
            400: components["responses"]["Invalid"];
            401: components["responses"]["Unauthorized"];
            403: components["responses"]["Forbidden"];
            413: components["responses"]["TooLarge"];
            429: components["responses"]["RateLimited"];
            500: components["responses"]["Internal"];
            503: components["responses"]["Unavailable"];
        };
    };
    getCredits: {
        parameters: {
            query?: never;
            header?: never;
            path: {
                id: components["parameters"]["AccountID"];
            };
            cookie?: never;
        };
        requestBody?: never;
        responses: {
            /** @description OK. */
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": components["schemas"]["Credits"];
                };
            };
            400: components["responses"]["Invalid"];
            401: components["responses"]["Unauthorized"];
            403: components["responses"]["Forbidden"];
            404: components["responses"]["NotFound"];
            413: components["responses"]["TooLarge"];
            429: components["responses"]["RateLimited"];
            500: components["responses"]["Internal"];
            503: components["responses"]["Unavailable"];
        };
    };
    setCredits: {
        parameters: {
            query?: {
                /** @description Refuses the call, with a 400, unless its Idempotency-Key is honoured. A node too old to know the header refuses it too. */
                idempotent?: components["parameters"]["Idempotent"];
            };
            header?: {
                /** @description A random value that names this call. For 24 hours the same caller and request get the first answer again, and nothing happens twice. 409 in_progress says that the first try is still under way, and 409 key_revoked that the key it made has been revoked. */
                "Idempotency-Key"?: components["parameters"]["IdempotencyKey"];
            };
            path: {
                id: components["parameters"]["AccountID"];
            };
            cookie?: never;
        };
        requestBody: {
            content: {
                "application/json": components["schemas"]["CreditsInput"];
            };
        };
        responses: {
            /** @description OK. */
            200: {
                headers: {
                    "Idempotent-Replayed": components["headers"]["Replayed"];
                    [name: string]: unknown;
                };
                content: {
                    "application/json": components["schemas"]["Credits"];
                };
            };
            400: components["responses"]["Invalid"];
            401: components["responses"]["Unauthorized"];
            403: components["responses"]["Forbidden"];
            404: components["responses"]["NotFound"];
            409: components["responses"]["Conflict"];
            413: components["responses"]["TooLarge"];
            422: components["responses"]["Mismatch"];
            429: components["responses"]["RateLimited"];
            500: components["responses"]["Internal"];
            503: components["responses"]["Unavailable"];
        };
    };
    removeCredits: {
        parameters: {
            query?: {
                /** @description Refuses the call, with a 400, unless its Idempotency-Key is honoured. A node too old to know the header refuses it too. */
                idempotent?: components["parameters"]["Idempotent"];
            };
            header?: {
                /** @description A random value that names this call. For 24 hours the same caller and request get the first answer again, and nothing happens twice. 409 in_progress says that the first try is still under way, and 409 key_revoked that the key it made has been revoked. */
                "Idempotency-Key"?: components["parameters"]["IdempotencyKey"];
            };
            path: {
                id: components["parameters"]["AccountID"];
            };
            cookie?: never;
        };
        requestBody?: never;
        responses: {
            /** @description OK. */
            200: {
                headers: {
                    "Idempotent-Replayed": components["headers"]["Replayed"];
                    [name: string]: unknown;
                };
                content: {
                    "application/json": components["schemas"]["Credits"];
                };
            };
            400: components["responses"]["Invalid"];
            401: components["responses"]["Unauthorized"];
            403: components["responses"]["Forbidden"];
            404: components["responses"]["NotFound"];
            409: components["responses"]["Conflict"];
            413: components["responses"]["TooLarge"];
            422: components["responses"]["Mismatch"];
            429: components["responses"]["RateLimited"];
            500: components["responses"]["Internal"];
            503: components["responses"]["Unavailable"];
        };
    };
    addCredits: {
        parameters: {
            query?: {
                /** @description Refuses the call, with a 400, unless its Idempotency-Key is honoured. A node too old to know the header refuses it too. */
                idempotent?: components["parameters"]["Idempotent"];
            };
            header?: {
                /** @description A random value that names this call. For 24 hours the same caller and request get the first answer again, and nothing happens twice. 409 in_progress says that the first try is still under way, and 409 key_revoked that the key it made has been revoked. */
                "Idempotency-Key"?: components["parameters"]["IdempotencyKey"];
            };
            path: {
                id: components["parameters"]["AccountID"];
            };
            cookie?: never;
        };
        requestBody: {
            content: {
                "application/json": components["schemas"]["TopUp"];
            };
        };
        responses: {
            /** @description OK. */
            200: {
                headers: {
                    "Idempotent-Replayed": components["headers"]["Replayed"];
                    [name: string]: unknown;
                };
                content: {
                    "application/json": components["schemas"]["Credits"];
                };
            };
            400: components["responses"]["Invalid"];
            401: components["responses"]["Unauthorized"];
            403: components["responses"]["Forbidden"];
            404: components["responses"]["NotFound"];
            409: components["responses"]["Conflict"];
            413: components["responses"]["TooLarge"];
            422: components["responses"]["Mismatch"];
            429: components["responses"]["RateLimited"];
            500: components["responses"]["Internal"];
            503: components["responses"]["Unavailable"];
        };
    };
    listPlans: {
        parameters: {
            query?: {
                limit?: components["parameters"]["Limit"];
                /** @description The previous page's next_cursor. */
                cursor?: components["parameters"]["Cursor"];
            };
            header?: never;
            path?: never;
            cookie?: never;
        };
        requestBody?: never;
        responses: {
            /** @description OK. */
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": components["schemas"]["PlanPage"];
                };
            };
            400: components["responses"]["Invalid"];
            401: components["responses"]["Unauthorized"];
            403: components["responses"]["Forbidden"];
            413: components["responses"]["TooLarge"];
            429: components["responses"]["RateLimited"];
            500: components["responses"]["Internal"];
            503: components["responses"]["Unavailable"];
        };
    };
    createPlan: {
        parameters: {
            query?: {
                /** @description Refuses the call, with a 400, unless its Idempotency-Key is honoured. A node too old to know the header refuses it too. */
                idempotent?: components["parameters"]["Idempotent"];
            };
            header?: {
                /** @description A random value that names this call. For 24 hours the same caller and request get the first answer again, and nothing happens twice. 409 in_progress says that the first try is still under way, and 409 key_revoked that the key it made has been revoked. */
                "Idempotency-Key"?: components["parameters"]["IdempotencyKey"];
            };
            path?: never;
            cookie?: never;
        };
        requestBody: {
            content: {
                "application/json": components["schemas"]["PlanInput"];
            };
        };
        responses: {
            /** @description Created. */
            201: {
                headers: {
                    ETag: components["headers"]["ETag"];
                    "Idempotent-Replayed": components["headers"]["Replayed"];
                    [name: string]: unknown;
                };
                content: {
                    "application/json": components["schemas"]["Plan"];
                };
            };
            400: components["responses"]["Invalid"];
            401: components["responses"]["Unauthorized"];
            403: components["responses"]["Forbidden"];
            409: components["responses"]["Conflict"];
            413: components["responses"]["TooLarge"];
            422: components["responses"]["Mismatch"];
            429: components["responses"]["RateLimited"];
            500: components["responses"]["Internal"];
            503: components["responses"]["Unavailable"];
        };
    };
    getPlan: {
        parameters: {
            query?: never;
            header?: never;
            path: {
                id: string;
            };
            cookie?: never;
        };
        requestBody?: never;
        responses: {
            /** @description OK. */
            200: {
                headers: {
                    ETag: components["headers"]["ETag"];
                    [name: string]: unknown;
                };
                content: {
                    "application/json": components["schemas"]["Plan"];
                };
            };
            400: components["responses"]["Invalid"];
            401: components["responses"]["Unauthorized"];
            403: components["responses"]["Forbidden"];
            404: components["responses"]["NotFound"];
            413: components["responses"]["TooLarge"];
            429: components["responses"]["RateLimited"];
            500: components["responses"]["Internal"];
            503: components["responses"]["Unavailable"];
        };
    };
    deletePlan: {
        parameters: {
            query?: never;
            header?: never;
            path: {
                id: string;
            };
            cookie?: never;
        };
        requestBody?: never;
        responses: {
            /** @description OK. */
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": components["schemas"]["Deleted"];
                };
            };
            400: components["responses"]["Invalid"];
            401: components["responses"]["Unauthorized"];
            403: components["responses"]["Forbidden"];
            404: components["responses"]["NotFound"];
            409: components["responses"]["Conflict"];
            413: components["responses"]["TooLarge"];
            429: components["responses"]["RateLimited"];
            500: components["responses"]["Internal"];
            503: components["responses"]["Unavailable"];
        };
    };
    updatePlan: {
        parameters: {
            query?: never;
            header?: {
                /** @description An ETag. The change is refused with 412 if the object has changed since. */
                "If-Match"?: components["parameters"]["IfMatch"];
            };
            path: {
                id: string;
            };
            cookie?: never;
        };
        requestBody: {
            content: {
                "application/json": components["schemas"]["PlanPatch"];
            };
        };
        responses: {
            /** @description OK. */
            200: {
                headers: {
                    ETag: components["headers"]["ETag"];
                    [name: string]: unknown;
                };
                content: {
                    "application/json": components["schemas"]["Plan"];
                };
            };
            400: components["responses"]["Invalid"];
            401: components["responses"]["Unauthorized"];
            403: components["responses"]["Forbidden"];
            404: components["responses"]["NotFound"];
            412: components["responses"]["Changed"];
            413: components["responses"]["TooLarge"];
            429: components["responses"]["RateLimited"];
            500: components["responses"]["Internal"];
            503: components["responses"]["Unavailable"];
        };
    };
    listRoles: {
        parameters: {
            query?: {
                limit?: components["parameters"]["Limit"];
                /** @description The previous page's next_cursor. */
                cursor?: components["parameters"]["Cursor"];
            };
            header?: never;
            path?: never;
            cookie?: never;
        };
        requestBody?: never;
        responses: {
            /** @description OK. */
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": components["schemas"]["RolePage"];
                };
            };
            400: components["responses"]["Invalid"];
            401: components["responses"]["Unauthorized"];
            403: components["responses"]["Forbidden"];
            413: components["responses"]["TooLarge"];
            429: components["responses"]["RateLimited"];
            500: components["responses"]["Internal"];
            503: components["responses"]["Unavailable"];
        };
    };
    createRole: {
        parameters: {
            query?: {
                /** @description Refuses the call, with a 400, unless its Idempotency-Key is honoured. A node too old to know the header refuses it too. */
                idempotent?: components["parameters"]["Idempotent"];
            };
            header?: {
                /** @description A random value that names this call. For 24 hours the same caller and request get the first answer again, and nothing happens twice. 409 in_progress says that the first try is still under way, and 409 key_revoked that the key it made has been revoked. */
                "Idempotency-Key"?: components["parameters"]["IdempotencyKey"];
            };
            path?: never;
            cookie?: never;
        };
        requestBody: {
            content: {
                "application/json": components["schemas"]["RoleInput"];
            };
        };
        responses: {
            /** @description Created. */
            201: {
                headers: {
                    ETag: components["headers"]["ETag"];
                    "Idempotent-Replayed": components["headers"]["Replayed"];
                    [name: string]: unknown;
                };
                content: {
                    "application/json": components["schemas"]["Role"];
                };
            };
            400: components["responses"]["Invalid"];
            401: components["responses"]["Unauthorized"];
            403: components["responses"]["Forbidden"];
            409: components["responses"]["Conflict"];
            413: components["responses"]["TooLarge"];
            422: components["responses"]["Mismatch"];
            429: components["responses"]["RateLimited"];
            500: components["responses"]["Internal"];
            503: components["responses"]["Unavailable"];
        };
    };
    getRole: {
        parameters: {
            query?: never;
            header?: never;
            path: {
                id: string;
            };
            cookie?: never;
        };
        requestBody?: never;
        responses: {
            /** @description OK. */
            200: {
                headers: {
                    ETag: components["headers"]["ETag"];
                    [name: string]: unknown;
                };
                content: {
                    "application/json": components["schemas"]["Role"];
                };
            };
            400: components["responses"]["Invalid"];
            401: components["responses"]["Unauthorized"];
            403: components["responses"]["Forbidden"];
            404: components["responses"]["NotFound"];
            413: components["responses"]["TooLarge"];
            429: components["responses"]["RateLimited"];
            500: components["responses"]["Internal"];
            503: components["responses"]["Unavailable"];
        };
    };
    deleteRole: {
        parameters: {
            query?: never;
            header?: never;
            path: {
                id: string;
            };
            cookie?: never;
        };
        requestBody?: never;
        responses: {
            /** @description OK. */
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": components["schemas"]["Deleted"];
                };
            };
            400: components["responses"]["Invalid"];
            401: components["responses"]["Unauthorized"];
            403: components["responses"]["Forbidden"];
            404: components["responses"]["NotFound"];
            409: components["responses"]["Conflict"];
            413: components["responses"]["TooLarge"];
            429: components["responses"]["RateLimited"];
            500: components["responses"]["Internal"];
            503: components["responses"]["Unavailable"];
        };
    };
    updateRole: {
        parameters: {
            query?: never;
            header?: {
                /** @description An ETag. The change is refused with 412 if the object has changed since. */
                "If-Match"?: components["parameters"]["IfMatch"];
            };
            path: {
                id: string;
            };
            cookie?: never;
        };
        requestBody: {
            content: {
                "application/json": components["schemas"]["RolePatch"];
            };
        };
        responses: {
            /** @description OK. */
            200: {
                headers: {
                    ETag: components["headers"]["ETag"];
                    [name: string]: unknown;
                };
                content: {
                    "application/json": components["schemas"]["Role"];
                };
            };
            400: components["responses"]["Invalid"];
            401: components["responses"]["Unauthorized"];
            403: components["responses"]["Forbidden"];
            404: components["responses"]["NotFound"];
            412: components["responses"]["Changed"];
            413: components["responses"]["TooLarge"];
            429: components["responses"]["RateLimited"];
            500: components["responses"]["Internal"];
            503: components["responses"]["Unavailable"];
        };
    };
    createPortalLink: {
        parameters: {
            query?: {
                /** @description Refuses the call, with a 400, unless its Idempotency-Key is honoured. A node too old to know the header refuses it too. */
                idempotent?: components["parameters"]["Idempotent"];
            };
            header?: {
                /** @description A random value that names this call. For 24 hours the same caller and request get the first answer again, and nothing happens twice. 409 in_progress says that the first try is still under way, and 409 key_revoked that the key it made has been revoked. */
                "Idempotency-Key"?: components["parameters"]["IdempotencyKey"];
            };
            path: {
                id: components["parameters"]["AccountID"];
            };
            cookie?: never;
        };
        requestBody: {
            content: {
                "application/json": components["schemas"]["PortalLinkInput"];
            };
        };
        responses: {
            /** @description Created. */
            201: {
                headers: {
                    "Idempotent-Replayed": components["headers"]["Replayed"];
                    [name: string]: unknown;
                };
                content: {
                    "application/json": components["schemas"]["PortalLink"];
                };
            };
            400: components["responses"]["Invalid"];
            401: components["responses"]["Unauthorized"];
            403: components["responses"]["Forbidden"];
            404: components["responses"]["NotFound"];
            409: components["responses"]["Conflict"];
            413: components["responses"]["TooLarge"];
            422: components["responses"]["Mismatch"];
            500: components["responses"]["Internal"];
            503: components["responses"]["Unavailable"];
        };
    };
    listWebhooks: {
        parameters: {
            query?: {
                limit?: components["parameters"]["Limit"];
                /** @description The previous page's next_cursor. */
                cursor?: components["parameters"]["Cursor"];
            };
            header?: never;
            path: {
                id: components["parameters"]["AccountID"];
            };
            cookie?: never;
        };
        requestBody?: never;
        responses: {
            /** @description OK. */
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": components["schemas"]["WebhookPage"];
                };
            };
            400: components["responses"]["Invalid"];
            401: components["responses"]["Unauthorized"];
            403: components["responses"]["Forbidden"];
            404: components["responses"]["NotFound"];
            413: components["responses"]["TooLarge"];
            429: components["responses"]["RateLimited"];
            500: components["responses"]["Internal"];
            503: components["responses"]["Unavailable"];
        };
    };
    createWebhook: {
        parameters: {
            query?: {
                /** @description Refuses the call, with a 400, unless its Idempotency-Key is honoured. A node too old to know the header refuses it too. */
                idempotent?: components["parameters"]["Idempotent"];
            };
            header?: {
                /** @description A random value that names this call. For 24 hours the same caller and request get the first answer again, and nothing happens twice. 409 in_progress says that the first try is still under way, and 409 key_revoked that the key it made has been revoked. */
                "Idempotency-Key"?: components["parameters"]["IdempotencyKey"];
            };
            path: {
                id: components["parameters"]["AccountID"];
            };
            cookie?: never;
        };
        requestBody: {
            content: {
                "application/json": components["schemas"]["WebhookInput"];
            };
        };
        responses: {
            /** @description Created. */
            201: {
                headers: {
                    "Idempotent-Replayed": components["headers"]["Replayed"];
                    [name: string]: unknown;
                };
                content: {
                    "application/json": components["schemas"]["Webhook"];
                };
            };
            400: components["responses"]["Invalid"];
            401: components["responses"]["Unauthorized"];
            403: components["responses"]["Forbidden"];
            404: components["responses"]["NotFound"];
            409: components["responses"]["Conflict"];
            413: components["responses"]["TooLarge"];
            422: components["responses"]["Mismatch"];
            429: components["responses"]["RateLimited"];
            500: components["responses"]["Internal"];
            503: components["responses"]["Unavailable"];
        };
    };
    listGlobalWebhooks: {
        parameters: {
            query?: {
                limit?: components["parameters"]["Limit"];
                /** @description The previous page's next_cursor. */
                cursor?: components["parameters"]["Cursor"];
            };
            header?: never;
            path?: never;
            cookie?: never;
        };
        requestBody?: never;
        responses: {
            /** @description OK. */
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": components["schemas"]["WebhookPage"];
                };
            };
            400: components["responses"]["Invalid"];
            401: components["responses"]["Unauthorized"];
            403: components["responses"]["Forbidden"];
            413: components["responses"]["TooLarge"];
            429: components["responses"]["RateLimited"];
            500: components["responses"]["Internal"];
            503: components["responses"]["Unavailable"];
        };
    };
    createGlobalWebhook: {
        parameters: {
            query?: {
                /** @description Refuses the call, with a 400, unless its Idempotency-Key is honoured. A node too old to know the header refuses it too. */
                idempotent?: components["parameters"]["Idempotent"];
            };
            header?: {
                /** @description A random value that names this call. For 24 hours the same caller and request get the first answer again, and nothing happens twice. 409 in_progress says that the first try is still under way, and 409 key_revoked that the key it made has been revoked. */
                "Idempotency-Key"?: components["parameters"]["IdempotencyKey"];
            };
            path?: never;
            cookie?: never;
        };
        requestBody: {
            content: {
                "application/json": components["schemas"]["WebhookInput"];
            };
        };
        responses: {
            /** @description Created. */
            201: {
                headers: {
                    "Idempotent-Replayed": components["headers"]["Replayed"];
                    [name: string]: unknown;
                };
                content: {
                    "application/json": components["schemas"]["Webhook"];
                };
            };
            400: components["responses"]["Invalid"];
            401: components["responses"]["Unauthorized"];
            403: components["responses"]["Forbidden"];
            409: components["responses"]["Conflict"];
            413: components["responses"]["TooLarge"];
            422: components["responses"]["Mismatch"];
            429: components["responses"]["RateLimited"];
            500: components["responses"]["Internal"];
            503: components["responses"]["Unavailable"];
        };
    };
    getWebhook: {
        parameters: {
            query?: never;
            header?: never;
            path: {
                id: components["parameters"]["WebhookID"];
            };
            cookie?: never;
        };
        requestBody?: never;
        responses: {
            /** @description OK. */
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": components["schemas"]["Webhook"];
                };
            };
            400: components["responses"]["Invalid"];
            401: components["responses"]["Unauthorized"];
            403: components["responses"]["Forbidden"];
            404: components["responses"]["NotFound"];
            413: components["responses"]["TooLarge"];
            429: components["responses"]["RateLimited"];
            500: components["responses"]["Internal"];
            503: components["responses"]["Unavailable"];
        };
    };
    deleteWebhook: {
        parameters: {
            query?: never;
            header?: never;
            path: {
                id: components["parameters"]["WebhookID"];
            };
            cookie?: never;
        };
        requestBody?: never;
        responses: {
            /** @description OK. */
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": components["schemas"]["DeletedWebhook"];
                };
            };
            400: components["responses"]["Invalid"];
            401: components["responses"]["Unauthorized"];
            403: components["responses"]["Forbidden"];
            404: components["responses"]["NotFound"];
            413: components["responses"]["TooLarge"];
            429: components["responses"]["RateLimited"];
            500: components["responses"]["Internal"];
            503: components["responses"]["Unavailable"];
        };
    };
    listDeliveries: {
        parameters: {
            query?: {
                limit?: components["parameters"]["Limit"];
                /** @description The previous page's next_cursor. */
                cursor?: components["parameters"]["Cursor"];
                status?: components["schemas"]["DeliveryStatus"];
            };
            header?: never;
            path: {
                id: components["parameters"]["WebhookID"];
            };
            cookie?: never;
        };
        requestBody?: never;
        responses: {
            /** @description OK. */
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": components["schemas"]["DeliveryPage"];
                };
            };
            400: components["responses"]["Invalid"];
            401: components["responses"]["Unauthorized"];
            403: components["responses"]["Forbidden"];
            404: components["responses"]["NotFound"];
            413: components["responses"]["TooLarge"];
            429: components["responses"]["RateLimited"];
            500: components["responses"]["Internal"];
            503: components["responses"]["Unavailable"];
        };
    };
    reportGitHubLeaks: {
        parameters: {
            query?: never;
            header: {
                "Github-Public-Key-Identifier": string;
                "Github-Public-Key-Signature": string;
            };
            path?: never;
            cookie?: never;
        };
        requestBody: {
            content: {
                "application/json": components["schemas"]["LeakReport"];
            };
        };
        responses: {
            /** @description OK. */
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": components["schemas"]["LeakLabels"];
                };
            };
            400: components["responses"]["Invalid"];
            401: components["responses"]["Unauthorized"];
            413: components["responses"]["TooLarge"];
            500: components["responses"]["Internal"];
            503: components["responses"]["Unavailable"];
        };
    };
    listAllKeys: {
        parameters: {
            query?: {
                limit?: components["parameters"]["Limit"];
                /** @description The previous page's next_cursor. */
                cursor?: components["parameters"]["Cursor"];
                status?: components["parameters"]["Status"];
            };
            header?: never;
            path?: never;
            cookie?: never;
        };
        requestBody?: never;
        responses: {
            /** @description OK. */
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": components["schemas"]["KeyPage"];
                };
            };
            400: components["responses"]["Invalid"];
            401: components["responses"]["Unauthorized"];
            403: components["responses"]["Forbidden"];
            413: components["responses"]["TooLarge"];
            429: components["responses"]["RateLimited"];
            500: components["responses"]["Internal"];
            503: components["responses"]["Unavailable"];
        };
    };
    getKey: {
        parameters: {
            query?: never;
            header?: never;
            path: {
                id: components["parameters"]["KeyID"];
            };
            cookie?: never;
        };
        requestBody?: never;
        responses: {
            /** @description OK. */
            200: {
                headers: {
                    ETag: components["headers"]["ETag"];
                    [name: string]: unknown;
                };
                content: {
                    "application/json": components["schemas"]["Key"];
                };
            };
            400: components["responses"]["Invalid"];
            401: components["responses"]["Unauthorized"];
            403: components["responses"]["Forbidden"];
            404: components["responses"]["NotFound"];
            413: components["responses"]["TooLarge"];
            429: components["responses"]["RateLimited"];
            500: components["responses"]["Internal"];
            503: components["responses"]["Unavailable"];
        };
    };
    revokeKey: {
        parameters: {
            query?: {
                /** @description Also revoke the key's rotation chain, and the keys that descend from it or were obtained with it. */
                cascade?: components["parameters"]["Cascade"];
            };
            header?: never;
            path: {
                id: components["parameters"]["KeyID"];
            };
            cookie?: never;
        };
        requestBody?: never;
        responses: {
            /** @description OK. */
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": components["schemas"]["Key"];
                };
            };
            400: components["responses"]["Invalid"];
            401: components["responses"]["Unauthorized"];
            403: components["responses"]["Forbidden"];
            404: components["responses"]["NotFound"];
            413: components["responses"]["TooLarge"];
            429: components["responses"]["RateLimited"];
            500: components["responses"]["Internal"];
            503: components["responses"]["Unavailable"];
        };
    };
    updateKey: {
        parameters: {
            query?: never;
            header?: {
                /** @description An ETag. The change is refused with 412 if the object has changed since. */
                "If-Match"?: components["parameters"]["IfMatch"];
            };
            path: {
                id: components["parameters"]["KeyID"];
            };
            cookie?: never;
        };
        requestBody: {
            content: {
                "application/json": components["schemas"]["KeyPatch"];
            };
        };
        responses: {
            /** @description OK. */
            200: {
                headers: {
                    ETag: components["headers"]["ETag"];
                    [name: string]: unknown;
                };
                content: {
                    "application/json": components["schemas"]["Key"];
                };
            };
            400: components["responses"]["Invalid"];
            401: components["responses"]["Unauthorized"];
            403: components["responses"]["Forbidden"];
            404: components["responses"]["NotFound"];
            409: components["responses"]["Conflict"];
            412: components["responses"]["Changed"];
            413: components["responses"]["TooLarge"];
            429: components["responses"]["RateLimited"];
            500: components["responses"]["Internal"];
            503: components["responses"]["Unavailable"];
        };
    };
    listKeyDependents: {
        parameters: {
            query?: never;
            header?: never;
            path: {
                id: components["parameters"]["KeyID"];
            };
            cookie?: never;
        };
        requestBody?: never;
        responses: {
            /** @description OK. */
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": components["schemas"]["Dependents"];
                };
            };
            400: components["responses"]["Invalid"];
            401: components["responses"]["Unauthorized"];
            403: components["responses"]["Forbidden"];
            404: components["responses"]["NotFound"];
            413: components["responses"]["TooLarge"];
            429: components["responses"]["RateLimited"];
            500: components["responses"]["Internal"];
            503: components["responses"]["Unavailable"];
        };
    };
    getKeyBudget: {
        parameters: {
            query?: never;
            header?: never;
            path: {
                id: components["parameters"]["KeyID"];
            };
            cookie?: never;
        };
        requestBody?: never;
        responses: {
            /** @description OK. */
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": components["schemas"]["KeyBudget"];
                };
            };
            400: components["responses"]["Invalid"];
            401: components["responses"]["Unauthorized"];
            403: components["responses"]["Forbidden"];
            404: components["responses"]["NotFound"];
            413: components["responses"]["TooLarge"];
            429: components["responses"]["RateLimited"];
            500: components["responses"]["Internal"];
            503: components["responses"]["Unavailable"];
        };
    };
    rotateKey: {
        parameters: {
            query?: {
                /** @description Refuses the call, with a 400, unless its Idempotency-Key is honoured. A node too old to know the header refuses it too. */
                idempotent?: components["parameters"]["Idempotent"];
            };
            header?: {
                /** @description A random value that names this call. For 24 hours the same caller and request get the first answer again, and nothing happens twice. 409 in_progress says that the first try is still under way, and 409 key_revoked that the key it made has been revoked. */
                "Idempotency-Key"?: components["parameters"]["IdempotencyKey"];
            };
            path: {
                id: components["parameters"]["KeyID"];
            };
            cookie?: never;
        };
        requestBody?: {
            content: {
                "application/json": components["schemas"]["RotateInput"];
            };
        };
        responses: {
            /** @description Created. */
            201: {
                headers: {
                    "Idempotent-Replayed": components["headers"]["Replayed"];
                    [name: string]: unknown;
                };
                content: {
                    "application/json": components["schemas"]["IssuedKey"];
                };
            };
            400: components["responses"]["Invalid"];
            401: components["responses"]["Unauthorized"];
            403: components["responses"]["Forbidden"];
            404: components["responses"]["NotFound"];
            409: components["responses"]["Conflict"];
            413: components["responses"]["TooLarge"];
            422: components["responses"]["Mismatch"];
            429: components["responses"]["RateLimited"];
            500: components["responses"]["Internal"];
            503: components["responses"]["Unavailable"];
        };
    };
    revealKey: {
        parameters: {
            query?: never;
            header?: never;
            path: {
                id: components["parameters"]["KeyID"];
            };
            cookie?: never;
        };
        requestBody?: never;
        responses: {
            /** @description OK. */
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": components["schemas"]["Secret"];
                };
            };
            400: components["responses"]["Invalid"];
            401: components["responses"]["Unauthorized"];
            403: components["responses"]["Forbidden"];
            404: components["responses"]["NotFound"];
            409: components["responses"]["Conflict"];
            413: components["responses"]["TooLarge"];
            429: components["responses"]["RateLimited"];
            500: components["responses"]["Internal"];
            503: components["responses"]["Unavailable"];
        };
    };
    revokeResource: {
        parameters: {
            query?: never;
            header?: never;
            path: {
                type: "rest-api" | "llm-provider";
                id: string;
            };
            cookie?: never;
        };
        requestBody?: never;
        responses: {
            /** @description OK. */
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": components["schemas"]["ResourceRevoked"];
                };
            };
            400: components["responses"]["Invalid"];
            401: components["responses"]["Unauthorized"];
            403: components["responses"]["Forbidden"];
            413: components["responses"]["TooLarge"];
            429: components["responses"]["RateLimited"];
            500: components["responses"]["Internal"];
            503: components["responses"]["Unavailable"];
        };
    };
    lookupKey: {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        requestBody: {
            content: {
                "application/json": components["schemas"]["Secret"];
            };
        };
        responses: {
            /** @description OK. */
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": components["schemas"]["Key"];
                };
            };
            400: components["responses"]["Invalid"];
            401: components["responses"]["Unauthorized"];
            403: components["responses"]["Forbidden"];
            404: components["responses"]["NotFound"];
            413: components["responses"]["TooLarge"];
            429: components["responses"]["RateLimited"];
            500: components["responses"]["Internal"];
            503: components["responses"]["Unavailable"];
        };
    };
    revokeKeyBySecret: {
        parameters: {
            query?: {
                /** @description Also revoke the key's rotation chain, and the keys that descend from it or were obtained with it. */
                cascade?: components["parameters"]["Cascade"];
            };
            header?: never;
            path?: never;
            cookie?: never;
        };
        requestBody: {
            content: {
                "application/json": components["schemas"]["Secret"];
            };
        };
        responses: {
            /** @description OK. */
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": components["schemas"]["Key"];
                };
            };
            400: components["responses"]["Invalid"];
            401: components["responses"]["Unauthorized"];
            403: components["responses"]["Forbidden"];
            404: components["responses"]["NotFound"];
            413: components["responses"]["TooLarge"];
            429: components["responses"]["RateLimited"];
            500: components["responses"]["Internal"];
            503: components["responses"]["Unavailable"];
        };
    };
    listGateways: {
        parameters: {
            query?: {
                limit?: components["parameters"]["Limit"];
                /** @description The previous page's next_cursor. */
                cursor?: components["parameters"]["Cursor"];
            };
            header?: never;
            path?: never;
            cookie?: never;
        };
        requestBody?: never;
        responses: {
            /** @description OK. */
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": components["schemas"]["GatewayPage"];
                };
            };
            400: components["responses"]["Invalid"];
            401: components["responses"]["Unauthorized"];
            403: components["responses"]["Forbidden"];
            413: components["responses"]["TooLarge"];
            429: components["responses"]["RateLimited"];
            500: components["responses"]["Internal"];
            503: components["responses"]["Unavailable"];
        };
    };
    createGateway: {
        parameters: {
            query?: {
                /** @description Refuses the call, with a 400, unless its Idempotency-Key is honoured. A node too old to know the header refuses it too. */
                idempotent?: components["parameters"]["Idempotent"];
            };
            header?: {
                /** @description A random value that names this call. For 24 hours the same caller and request get the first answer again, and nothing happens twice. 409 in_progress says that the first try is still under way, and 409 key_revoked that the key it made has been revoked. */
                "Idempotency-Key"?: components["parameters"]["IdempotencyKey"];
            };
            path?: never;
            cookie?: never;
        };
        requestBody: {
            content: {
                "application/json": components["schemas"]["GatewayInput"];
            };
        };
        responses: {
            /** @description Created. */
            201: {
                headers: {
                    "Idempotent-Replayed": components["headers"]["Replayed"];
                    [name: string]: unknown;
                };
                content: {
                    "application/json": components["schemas"]["IssuedGateway"];
                };
            };
            400: components["responses"]["Invalid"];
            401: components["responses"]["Unauthorized"];
            403: components["responses"]["Forbidden"];
            404: components["responses"]["NotFound"];
            409: components["responses"]["Conflict"];
            413: components["responses"]["TooLarge"];
            422: components["responses"]["Mismatch"];
            429: components["responses"]["RateLimited"];
            500: components["responses"]["Internal"];
            503: components["responses"]["Unavailable"];
        };
    };
    getGateway: {
        parameters: {
            query?: never;
            header?: never;
            path: {
                id: components["schemas"]["GatewayID"];
            };
            cookie?: never;
        };
        requestBody?: never;
        responses: {
            /** @description OK. */
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": components["schemas"]["Gateway"];
                };
            };
            400: components["responses"]["Invalid"];
            401: components["responses"]["Unauthorized"];
            403: components["responses"]["Forbidden"];
            404: components["responses"]["NotFound"];
            413: components["responses"]["TooLarge"];
            429: components["responses"]["RateLimited"];
            500: components["responses"]["Internal"];
            503: components["responses"]["Unavailable"];
        };
    };
    deleteGateway: {
        parameters: {
            query?: never;
            header?: never;
            path: {
                id: components["schemas"]["GatewayID"];
            };
            cookie?: never;
        };
        requestBody?: never;
        responses: {
            /** @description OK. */
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": components["schemas"]["GatewayDeleted"];
                };
            };
            400: components["responses"]["Invalid"];
            401: components["responses"]["Unauthorized"];
            403: components["responses"]["Forbidden"];
            404: components["responses"]["NotFound"];
            413: components["responses"]["TooLarge"];
            429: components["responses"]["RateLimited"];
            500: components["responses"]["Internal"];
            503: components["responses"]["Unavailable"];
        };
    };
    updateGateway: {
        parameters: {
            query?: never;
            header?: never;
            path: {
                id: components["schemas"]["GatewayID"];
            };
            cookie?: never;
        };
        requestBody: {
            content: {
                "application/json": components["schemas"]["GatewayPatch"];
            };
        };
        responses: {
            /** @description OK. */
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": components["schemas"]["Gateway"];
                };
            };
            400: components["responses"]["Invalid"];
            401: components["responses"]["Unauthorized"];
            403: components["responses"]["Forbidden"];
            404: components["responses"]["NotFound"];
            413: components["responses"]["TooLarge"];
            429: components["responses"]["RateLimited"];
            500: components["responses"]["Internal"];
            503: components["responses"]["Unavailable"];
        };
    };
    syncGateway: {
        parameters: {
            query?: {
                /** @description The last answer's cursor. Without one a snapshot begins. */
                cursor?: string;
                /** @description How long to wait for a change, up to 60s: 30s, or 30. */
                wait?: string;
                /** @description The only hash wanted. A key that lacks it comes with those it has. */
                algorithm?: "sha256" | "sha512" | "hmac-sha256";
                /** @description The most keys in a page of the snapshot. */
                limit?: number;
            };
            header?: never;
            path: {
                id: components["schemas"]["GatewayID"];
            };
            cookie?: never;
        };
        requestBody?: never;
        responses: {
            /** @description OK. */
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": components["schemas"]["SyncPage"];
                };
            };
            400: components["responses"]["Invalid"];
            401: components["responses"]["Unauthorized"];
            403: components["responses"]["Forbidden"];
            404: components["responses"]["NotFound"];
            410: components["responses"]["Gone"];
            413: components["responses"]["TooLarge"];
            429: components["responses"]["RateLimited"];
            500: components["responses"]["Internal"];
            503: components["responses"]["Unavailable"];
        };
    };
    listMasterKeys: {
        parameters: {
            query?: {
                limit?: components["parameters"]["Limit"];
                /** @description The previous page's next_cursor. */
                cursor?: components["parameters"]["Cursor"];
                status?: components["parameters"]["Status"];
            };
            header?: never;
            path?: never;
            cookie?: never;
        };
        requestBody?: never;
        responses: {
            /** @description OK. */
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": components["schemas"]["KeyPage"];
                };
            };
            400: components["responses"]["Invalid"];
            401: components["responses"]["Unauthorized"];
            403: components["responses"]["Forbidden"];
            413: components["responses"]["TooLarge"];
            429: components["responses"]["RateLimited"];
            500: components["responses"]["Internal"];
            503: components["responses"]["Unavailable"];
        };
    };
    createMasterKey: {
        parameters: {
            query?: {
                /** @description Refuses the call, with a 400, unless its Idempotency-Key is honoured. A node too old to know the header refuses it too. */
                idempotent?: components["parameters"]["Idempotent"];
            };
            header?: {
                /** @description A random value that names this call. For 24 hours the same caller and request get the first answer again, and nothing happens twice. 409 in_progress says that the first try is still under way, and 409 key_revoked that the key it made has been revoked. */
                "Idempotency-Key"?: components["parameters"]["IdempotencyKey"];
            };
            path?: never;
            cookie?: never;
        };
        requestBody?: {
            content: {
                "application/json": components["schemas"]["MasterKeyInput"];
            };
        };
        responses: {
            /** @description Created. */
            201: {
                headers: {
                    "Idempotent-Replayed": components["headers"]["Replayed"];
                    [name: string]: unknown;
                };
                content: {
                    "application/json": components["schemas"]["IssuedKey"];
                };
            };
            400: components["responses"]["Invalid"];
            401: components["responses"]["Unauthorized"];
            403: components["responses"]["Forbidden"];
            409: components["responses"]["Conflict"];
            413: components["responses"]["TooLarge"];
            422: components["responses"]["Mismatch"];
            429: components["responses"]["RateLimited"];
            500: components["responses"]["Internal"];
            503: components["responses"]["Unavailable"];
        };
    };
    listEvents: {
        parameters: {
            query?: {
                limit?: components["parameters"]["Limit"];
                /** @description The previous page's next_cursor. */
                cursor?: components["parameters"]["Cursor"];
                type?: components["parameters"]["EventType"];
                key_id?: components["parameters"]["EventKey"];
            };
            header?: never;
            path?: never;
            cookie?: never;
        };
        requestBody?: never;
        responses: {
            /** @description OK. */
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": components["schemas"]["EventPage"];
                };
            };
            400: components["responses"]["Invalid"];
            401: components["responses"]["Unauthorized"];
            403: components["responses"]["Forbidden"];
            413: components["responses"]["TooLarge"];
            429: components["responses"]["RateLimited"];
            500: components["responses"]["Internal"];
            503: components["responses"]["Unavailable"];
        };
    };
    importKeys: {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        requestBody: {
            content: {
                "application/json": components["schemas"]["ImportInput"];
            };
        };
        responses: {
            /** @description OK. */
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": components["schemas"]["ImportResults"];
                };
            };
            400: components["responses"]["Invalid"];
            401: components["responses"]["Unauthorized"];
            403: components["responses"]["Forbidden"];
            413: components["responses"]["TooLarge"];
            429: components["responses"]["RateLimited"];
            500: components["responses"]["Internal"];
            503: components["responses"]["Unavailable"];
        };
    };
    export: {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        requestBody?: never;
        responses: {
            /** @description JSON Lines: a header, the records, and a trailer that counts them. Without the trailer the export has failed. */
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/jsonl": string;
                };
            };
            400: components["responses"]["Invalid"];
            401: components["responses"]["Unauthorized"];
            403: components["responses"]["Forbidden"];
            413: components["responses"]["TooLarge"];
            429: components["responses"]["RateLimited"];
            500: components["responses"]["Internal"];
            503: components["responses"]["Unavailable"];
        };
    };
    restore: {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        requestBody: {
            content: {
                "application/json": components["schemas"]["RestoreInput"];
            };
        };
        responses: {
            /** @description OK. */
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": components["schemas"]["ImportResults"];
                };
            };
            400: components["responses"]["Invalid"];
            401: components["responses"]["Unauthorized"];
            403: components["responses"]["Forbidden"];
            413: components["responses"]["TooLarge"];
            429: components["responses"]["RateLimited"];
            500: components["responses"]["Internal"];
            503: components["responses"]["Unavailable"];
        };
    };
    flushCache: {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        requestBody?: {
            content: {
                "application/json": components["schemas"]["FlushInput"];
            };
        };
        responses: {
            /** @description OK. */
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": components["schemas"]["Flushed"];
                };
            };
            400: components["responses"]["Invalid"];
            401: components["responses"]["Unauthorized"];
            403: components["responses"]["Forbidden"];
            413: components["responses"]["TooLarge"];
            429: components["responses"]["RateLimited"];
            500: components["responses"]["Internal"];
            503: components["responses"]["Unavailable"];
        };
    };
    metrics: {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        requestBody?: never;
        responses: {
            /** @description OK. */
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "text/plain": string;
                };
            };
        };
    };
    health: {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        requestBody?: never;
        responses: {
            /** @description OK. */
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": components["schemas"]["Health"];
                };
            };
        };
    };
    healthHead: {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        requestBody?: never;
        responses: {
            /** @description OK. */
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": components["schemas"]["Health"];
                };
            };
        };
    };
    ready: {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        requestBody?: never;
        responses: {
            /** @description OK. */
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": components["schemas"]["Health"];
                };
            };
            503: components["responses"]["Unavailable"];
        };
    };
    readyHead: {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        requestBody?: never;
        responses: {
            /** @description OK. */
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": components["schemas"]["Health"];
                };
            };
            503: components["responses"]["Unavailable"];
        };
    };
    openapi: {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        requestBody?: never;
        responses: {
            /** @description OK. */
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": Record<string, unknown>;
                };
            };
        };
    };
}
