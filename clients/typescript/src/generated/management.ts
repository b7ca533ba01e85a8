// Generated from the OpenAPI file by `make typescript-generate`. Do not edit.

import type { Caller, CallOptions, Conditional, Keyed } from '../caller.js';
import type { List } from '../list.js';
import type { components, operations } from './schema.js';

/** The API's objects by name, as in `Schemas['Key']`. */
export type Schemas = components['schemas'];

type Query<Id extends keyof operations> = Omit<NonNullable<operations[Id]['parameters']['query']>, 'idempotent'>;

/** The management API. Fields have the names that they have over HTTP. */
export class Management {
  readonly #caller: Caller;

  constructor(caller: Caller) {
    this.#caller = caller;
  }

  /** Describe the calling key. `GET /v1/me` */
  me(options?: CallOptions): Promise<Schemas['Me']> {
    return this.#caller.call({ method: 'GET', route: '/v1/me', options, repeatable: true });
  }

  /** List accounts (master). `GET /v1/accounts` */
  listAccounts(options?: CallOptions & Query<'listAccounts'>): List<Schemas['AccountPage']> {
    return this.#caller.list({ method: 'GET', route: '/v1/accounts', options, repeatable: true });
  }

  /** Create an account (master). `POST /v1/accounts` */
  createAccount(body?: Schemas['AccountInput'], options?: CallOptions & Keyed): Promise<Schemas['AccountWithKeys']> {
    return this.#caller.call({ method: 'POST', route: '/v1/accounts', body, options, keyed: true });
  }

  /** Read an account and its key map. `GET /v1/accounts/{id}` */
  getAccount(id: string, options?: CallOptions): Promise<Schemas['AccountWithKeys']> {
    return this.#caller.call({ method: 'GET', route: '/v1/accounts/{id}', ids: [id], options, repeatable: true });
  }

  /** Rename an account or change its policy. `PATCH /v1/accounts/{id}` */
  updateAccount(id: string, body: Schemas['AccountPatch'], options?: CallOptions & Conditional): Promise<Schemas['Account']> {
    return this.#caller.call({ method: 'PATCH', route: '/v1/accounts/{id}', ids: [id], body, options });
  }

  /** Delete an account and revoke its keys (master). `DELETE /v1/accounts/{id}` */
  deleteAccount(id: string, options?: CallOptions & Query<'deleteAccount'>): Promise<Schemas['AccountDeleted']> {
    return this.#caller.call({ method: 'DELETE', route: '/v1/accounts/{id}', ids: [id], options, repeatable: true });
  }

  /** List an account's keys, newest first. `GET /v1/accounts/{id}/keys` */
  listKeys(id: string, options?: CallOptions & Query<'listKeys'>): List<Schemas['KeyPage']> {
    return this.#caller.list({ method: 'GET', route: '/v1/accounts/{id}/keys', ids: [id], options, repeatable: true });
  }

  /** Issue a key. `POST /v1/accounts/{id}/keys` */
  createKey(id: string, body: Schemas['KeyInput'], options?: CallOptions & Keyed): Promise<Schemas['IssuedKey']> {
    return this.#caller.call({ method: 'POST', route: '/v1/accounts/{id}/keys', ids: [id], body, options, keyed: true });
  }

  /** List an account's events, newest first. `GET /v1/accounts/{id}/events` */
  listAccountEvents(id: string, options?: CallOptions & Query<'listAccountEvents'>): List<Schemas['EventPage']> {
    return this.#caller.list({ method: 'GET', route: '/v1/accounts/{id}/events', ids: [id], options, repeatable: true });
  }

  /** Count an account's verdicts, newest first (billing). `GET /v1/accounts/{id}/usage` */
  getUsage(id: string, options?: CallOptions & Query<'getUsage'>): List<Schemas['UsagePage']> {
    return this.#caller.list({ method: 'GET', route: '/v1/accounts/{id}/usage', ids: [id], options, repeatable: true });
  }

  /** Count every account's verdicts (master). `GET /v1/usage` */
  getAllUsage(options?: CallOptions & Query<'getAllUsage'>): List<Schemas['AccountUsagePage']> {
    return this.#caller.list({ method: 'GET', route: '/v1/usage', options, repeatable: true });
  }

  /** Read an account's balance (billing). `GET /v1/accounts/{id}/credits` */
  getCredits(id: string, options?: CallOptions): Promise<Schemas['Credits']> {
    return this.#caller.call({ method: 'GET', route: '/v1/accounts/{id}/credits', ids: [id], options, repeatable: true });
  }

  /** Replace an account's balance (master). `PUT /v1/accounts/{id}/credits` */
  setCredits(id: string, body: Schemas['CreditsInput'], options?: CallOptions & Keyed): Promise<Schemas['Credits']> {
    return this.#caller.call({ method: 'PUT', route: '/v1/accounts/{id}/credits', ids: [id], body, options, keyed: true });
  }

  /** Stop metering an account (master). `DELETE /v1/accounts/{id}/credits` */
  removeCredits(id: string, options?: CallOptions & Keyed): Promise<Schemas['Credits']> {
    return this.#caller.call({ method: 'DELETE', route: '/v1/accounts/{id}/credits', ids: [id], options, keyed: true });
  }

  /** Top up a balance (master). `POST /v1/accounts/{id}/credits/add` */
  addCredits(id: string, body: Schemas['TopUp'], options?: CallOptions & Keyed): Promise<Schemas['Credits']> {
    return this.#caller.call({ method: 'POST', route: '/v1/accounts/{id}/credits/add', ids: [id], body, options, keyed: true });
  }

  /** List plans (master). `GET /v1/plans` */
  listPlans(options?: CallOptions & Query<'listPlans'>): List<Schemas['PlanPage']> {
    return this.#caller.list({ method: 'GET', route: '/v1/plans', options, repeatable: true });
  }

  /** Create a plan (master). `POST /v1/plans` */
  createPlan(body: Schemas['PlanInput'], options?: CallOptions & Keyed): Promise<Schemas['Plan']> {
    return this.#caller.call({ method: 'POST', route: '/v1/plans', body, options, keyed: true });
  }

  /** Read a plan (master). `GET /v1/plans/{id}` */
  getPlan(id: string, options?: CallOptions): Promise<Schemas['Plan']> {
    return this.#caller.call({ method: 'GET', route: '/v1/plans/{id}', ids: [id], options, repeatable: true });
  }

  /** Change a plan, for every key that it bears on (master). `PATCH /v1/plans/{id}` */
  updatePlan(id: string, body: Schemas['PlanPatch'], options?: CallOptions & Conditional): Promise<Schemas['Plan']> {
    return this.#caller.call({ method: 'PATCH', route: '/v1/plans/{id}', ids: [id], body, options });
  }

  /** Delete a plan (master). `DELETE /v1/plans/{id}` */
  deletePlan(id: string, options?: CallOptions): Promise<Schemas['Deleted']> {
    return this.#caller.call({ method: 'DELETE', route: '/v1/plans/{id}', ids: [id], options, repeatable: true });
  }

  /** List roles (master). `GET /v1/roles` */
  listRoles(options?: CallOptions & Query<'listRoles'>): List<Schemas['RolePage']> {
    return this.#caller.list({ method: 'GET', route: '/v1/roles', options, repeatable: true });
  }

  /** Create a role (master). `POST /v1/roles` */
  createRole(body: Schemas['RoleInput'], options?: CallOptions & Keyed): Promise<Schemas['Role']> {
    return this.#caller.call({ method: 'POST', route: '/v1/roles', body, options, keyed: true });
  }

  /** Read a role (master). `GET /v1/roles/{id}` */
  getRole(id: string, options?: CallOptions): Promise<Schemas['Role']> {
    return this.#caller.call({ method: 'GET', route: '/v1/roles/{id}', ids: [id], options, repeatable: true });
  }

  /** Change a role, for every key that it bears on (master). `PATCH /v1/roles/{id}` */
  updateRole(id: string, body: Schemas['RolePatch'], options?: CallOptions & Conditional): Promise<Schemas['Role']> {
    return this.#caller.call({ method: 'PATCH', route: '/v1/roles/{id}', ids: [id], body, options });
  }

  /** Delete a role (master). `DELETE /v1/roles/{id}` */
  deleteRole(id: string, options?: CallOptions): Promise<Schemas['Deleted']> {
    return this.#caller.call({ method: 'DELETE', route: '/v1/roles/{id}', ids: [id], options, repeatable: true });
  }

  /** Make a link that signs a customer in to the dashboard (master). `POST /v1/accounts/{id}/portal-links` */
  createPortalLink(id: string, body: Schemas['PortalLinkInput'], options?: CallOptions & Keyed): Promise<Schemas['PortalLink']> {
    return this.#caller.call({ method: 'POST', route: '/v1/accounts/{id}/portal-links', ids: [id], body, options, keyed: true });
  }

  /** List an account's webhooks, newest first. `GET /v1/accounts/{id}/webhooks` */
  listWebhooks(id: string, options?: CallOptions & Query<'listWebhooks'>): List<Schemas['WebhookPage']> {
    return this.#caller.list({ method: 'GET', route: '/v1/accounts/{id}/webhooks', ids: [id], options, repeatable: true });
  }

  /** Subscribe to an account's events. `POST /v1/accounts/{id}/webhooks` */
  createWebhook(id: string, body: Schemas['WebhookInput'], options?: CallOptions & Keyed): Promise<Schemas['Webhook']> {
    return this.#caller.call({ method: 'POST', route: '/v1/accounts/{id}/webhooks', ids: [id], body, options, keyed: true });
  }

  /** List the webhooks that hear every account (master). `GET /v1/webhooks` */
  listGlobalWebhooks(options?: CallOptions & Query<'listGlobalWebhooks'>): List<Schemas['WebhookPage']> {
    return this.#caller.list({ method: 'GET', route: '/v1/webhooks', options, repeatable: true });
  }

  /** Subscribe to every event of the deployment (master). `POST /v1/webhooks` */
  createGlobalWebhook(body: Schemas['WebhookInput'], options?: CallOptions & Keyed): Promise<Schemas['Webhook']> {
    return this.#caller.call({ method: 'POST', route: '/v1/webhooks', body, options, keyed: true });
  }

  /** Read a webhook. `GET /v1/webhooks/{id}` */
  getWebhook(id: string, options?: CallOptions): Promise<Schemas['Webhook']> {
    return this.#caller.call({ method: 'GET', route: '/v1/webhooks/{id}', ids: [id], options, repeatable: true });
  }

  /** Delete a webhook; repeatable. `DELETE /v1/webhooks/{id}` */
  deleteWebhook(id: string, options?: CallOptions): Promise<Schemas['DeletedWebhook']> {
    return this.#caller.call({ method: 'DELETE', route: '/v1/webhooks/{id}', ids: [id], options, repeatable: true });
  }

  /** List a webhook's deliveries of the last week, newest event first. `GET /v1/webhooks/{id}/deliveries` */
  listDeliveries(id: string, options?: CallOptions & Query<'listDeliveries'>): List<Schemas['DeliveryPage']> {
    return this.#caller.list({ method: 'GET', route: '/v1/webhooks/{id}/deliveries', ids: [id], options, repeatable: true });
  }

  /** List every key, master keys included (master). `GET /v1/keys` */
  listAllKeys(options?: CallOptions & Query<'listAllKeys'>): List<Schemas['KeyPage']> {
    return this.#caller.list({ method: 'GET', route: '/v1/keys', options, repeatable: true });
  }

  /** Read a key. `GET /v1/keys/{id}` */
  getKey(id: string, options?: CallOptions): Promise<Schemas['Key']> {
    return this.#caller.call({ method: 'GET', route: '/v1/keys/{id}', ids: [id], options, repeatable: true });
  }

  /** Change, disable or enable a key. `PATCH /v1/keys/{id}` */
  updateKey(id: string, body: Schemas['KeyPatch'], options?: CallOptions & Conditional): Promise<Schemas['Key']> {
    return this.#caller.call({ method: 'PATCH', route: '/v1/keys/{id}', ids: [id], body, options });
  }

  /** Revoke a key for good. `DELETE /v1/keys/{id}` */
  revokeKey(id: string, options?: CallOptions & Query<'revokeKey'>): Promise<Schemas['Key']> {
    return this.#caller.call({ method: 'DELETE', route: '/v1/keys/{id}', ids: [id], options, repeatable: true });
  }

  /** List the keys that a cascade would reach, and the webhooks that they made. `GET /v1/keys/{id}/dependents` */
  listKeyDependents(id: string, options?: CallOptions): Promise<Schemas['Dependents']> {
    return this.#caller.call({ method: 'GET', route: '/v1/keys/{id}/dependents', ids: [id], options, repeatable: true });
  }

  /** Read what is left of a key's budget. `GET /v1/keys/{id}/budget` */
  getKeyBudget(id: string, options?: CallOptions): Promise<Schemas['KeyBudget']> {
    return this.#caller.call({ method: 'GET', route: '/v1/keys/{id}/budget', ids: [id], options, repeatable: true });
  }

  /** Replace a key with a new one. `POST /v1/keys/{id}/rotate` */
  rotateKey(id: string, body?: Schemas['RotateInput'], options?: CallOptions & Keyed): Promise<Schemas['IssuedKey']> {
    return this.#caller.call({ method: 'POST', route: '/v1/keys/{id}/rotate', ids: [id], body, options, keyed: true });
  }

  /** Read the secret of a retrievable key. `POST /v1/keys/{id}/reveal` */
  revealKey(id: string, options?: CallOptions): Promise<Schemas['Secret']> {
    return this.#caller.call({ method: 'POST', route: '/v1/keys/{id}/reveal', ids: [id], options, repeatable: true });
  }

  /** Revoke every key bound to a resource, in any account (master). `DELETE /v1/resources/{type}/{id}` */
  revokeResource(type: string, id: string, options?: CallOptions): Promise<Schemas['ResourceRevoked']> {
    return this.#caller.call({ method: 'DELETE', route: '/v1/resources/{type}/{id}', ids: [type, id], options, repeatable: true });
  }

  /** Read a key by its secret. `POST /v1/keys/lookup` */
  lookupKey(body: Schemas['Secret'], options?: CallOptions): Promise<Schemas['Key']> {
    return this.#caller.call({ method: 'POST', route: '/v1/keys/lookup', body, options, repeatable: true });
  }

  /** Revoke a key by its secret. `POST /v1/keys/revoke` */
  revokeKeyBySecret(body: Schemas['Secret'], options?: CallOptions & Query<'revokeKeyBySecret'>): Promise<Schemas['Key']> {
    return this.#caller.call({ method: 'POST', route: '/v1/keys/revoke', body, options, repeatable: true });
  }

  /** List gateways (master). `GET /v1/gateways` */
  listGateways(options?: CallOptions & Query<'listGateways'>): List<Schemas['GatewayPage']> {
    return this.#caller.list({ method: 'GET', route: '/v1/gateways', options, repeatable: true });
  }

  /** Create a gateway and its key (master). `POST /v1/gateways` */
  createGateway(body: Schemas['GatewayInput'], options?: CallOptions & Keyed): Promise<Schemas['IssuedGateway']> {
    return this.#caller.call({ method: 'POST', route: '/v1/gateways', body, options, keyed: true });
  }

  /** Read a gateway (master). `GET /v1/gateways/{id}` */
  getGateway(id: string, options?: CallOptions): Promise<Schemas['Gateway']> {
    return this.#caller.call({ method: 'GET', route: '/v1/gateways/{id}', ids: [id], options, repeatable: true });
  }

  /** Replace a gateway's APIs (master). `PATCH /v1/gateways/{id}` */
  updateGateway(id: string, body: Schemas['GatewayPatch'], options?: CallOptions): Promise<Schemas['Gateway']> {
    return this.#caller.call({ method: 'PATCH', route: '/v1/gateways/{id}', ids: [id], body, options });
  }

  /** Delete a gateway and revoke its keys (master). `DELETE /v1/gateways/{id}` */
  deleteGateway(id: string, options?: CallOptions): Promise<Schemas['GatewayDeleted']> {
    return this.#caller.call({ method: 'DELETE', route: '/v1/gateways/{id}', ids: [id], options, repeatable: true });
  }

  /** Read a snapshot of a gateway's keys, then their changes (that gateway, or master). `GET /v1/gateways/{id}/sync/api-keys` */
  syncGateway(id: string, options?: CallOptions & Query<'syncGateway'>): Promise<Schemas['SyncPage']> {
    return this.#caller.call({ method: 'GET', route: '/v1/gateways/{id}/sync/api-keys', ids: [id], options, repeatable: true, slow: true });
  }

  /** List master keys (master). `GET /v1/master-keys` */
  listMasterKeys(options?: CallOptions & Query<'listMasterKeys'>): List<Schemas['KeyPage']> {
    return this.#caller.list({ method: 'GET', route: '/v1/master-keys', options, repeatable: true });
  }

  /** Issue a master key (master). `POST /v1/master-keys` */
  createMasterKey(body?: Schemas['MasterKeyInput'], options?: CallOptions & Keyed): Promise<Schemas['IssuedKey']> {
    return this.#caller.call({ method: 'POST', route: '/v1/master-keys', body, options, keyed: true });
  }

  /** List the events of master keys and gateways (master). `GET /v1/events` */
  listEvents(options?: CallOptions & Query<'listEvents'>): List<Schemas['EventPage']> {
    return this.#caller.list({ method: 'GET', route: '/v1/events', options, repeatable: true });
  }

  /** Add keys that were made elsewhere, by their digests (master). `POST /v1/import` */
  importKeys(body: Schemas['ImportInput'], options?: CallOptions): Promise<Schemas['ImportResults']> {
    return this.#caller.call({ method: 'POST', route: '/v1/import', body, options, repeatable: true, slow: true });
  }

  /** Stream accounts, keys, credits, gateways and webhooks (master). `GET /v1/export` */
  export(options?: CallOptions): Promise<AsyncIterable<Uint8Array>> {
    return this.#caller.download({ method: 'GET', route: '/v1/export', options, repeatable: true });
  }

  /** Add records of an export (master). `POST /v1/restore` */
  restore(body: Schemas['RestoreInput'], options?: CallOptions): Promise<Schemas['ImportResults']> {
    return this.#caller.call({ method: 'POST', route: '/v1/restore', body, options, repeatable: true, slow: true });
  }

  /** Make every node forget one key, or all (master). `POST /v1/cache/flush` */
  flushCache(body?: Schemas['FlushInput'], options?: CallOptions): Promise<Schemas['Flushed']> {
    return this.#caller.call({ method: 'POST', route: '/v1/cache/flush', body, options, repeatable: true });
  }
}
