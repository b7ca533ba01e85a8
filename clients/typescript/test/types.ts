// This is only compiled: it holds the types to what a user would write.

import express from 'express';
import fastify from 'fastify';
import { Hono } from 'hono';
import { Keyhold, verifyWebhook, type Schemas } from 'keyhold';
import * as forExpress from 'keyhold/express';
import * as forFastify from 'keyhold/fastify';
import * as forHono from 'keyhold/hono';

const keyhold = new Keyhold({ urls: ['http://a', 'http://b'], local: true });

const verdict = await keyhold.verify('key', { permission: 'billing', cost: 2 });
if (verdict.valid) {
  verdict.accountId satisfies string;
  verdict.metadata.team_name satisfies unknown;
  verdict.limits?.[0]?.resetMs satisfies number | undefined;
}
// @ts-expect-error A refusal has no scopes.
void verdict.scopes;
// @ts-expect-error There is no such permission.
await keyhold.verify('key', { permission: 'admin' });

(await keyhold.createKey('acme', { permission: 'billing', expires_in: '90d' }, { idempotencyKey: 'once' })).key satisfies string;
// @ts-expect-error There is no such field.
await keyhold.createKey('acme', { permission: 'billing', expiresIn: '90d' });
await keyhold.updateAccount('acme', { metadata: { tier: 1 } }, { ifMatch: 'etag' });
for await (const key of keyhold.listKeys('acme', { status: 'active', limit: 10 })) key satisfies Schemas['Key'];

express().post('/', forExpress.guard(keyhold, { cost: (request) => Number(request.query.n) }), async (request, response) => {
  await verifyWebhook('secret', request.headers, request.body as Buffer);
  forExpress.watch(request).stop();
  response.send(request.keyhold?.accountId);
});
fastify()
  .addHook('onRequest', forFastify.guard(keyhold))
  .get<{ Params: { id: string } }>('/:id', { preHandler: forFastify.guard(keyhold, { scopes: ['a'] }) }, (request) => request.keyhold?.accountId);
new Hono().use(forHono.guard(keyhold, { shapeError: (problem, c) => ({ body: { path: c.req.path, code: problem.code } }) })).get('/', (c) => c.json(c.get('keyhold')?.accountId));
