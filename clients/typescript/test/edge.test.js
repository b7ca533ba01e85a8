import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { test } from 'node:test';
import vm from 'node:vm';
import { Hono } from 'hono';
import { masterKey, url } from './support.js';

/** Loads a module of the package where there are only the web's globals, and no imports but its own. */
async function load(name) {
  const web = { fetch, crypto, performance, URL, URLSearchParams, TextEncoder, TextDecoder, AbortController, AbortSignal, atob, queueMicrotask };
  const context = vm.createContext({ ...web, setTimeout: (f, ms) => Number(setTimeout(f, ms)), clearTimeout });
  const modules = new Map();
  const open = (specifier, parent) => {
    assert.match(specifier, /^\./);
    const identifier = new URL(specifier, parent).href;
    if (!modules.has(identifier)) modules.set(identifier, new vm.SourceTextModule(readFileSync(new URL(identifier), 'utf8'), { context, identifier }));
    return modules.get(identifier);
  };
  const module = open(`../dist/${name}.js`, import.meta.url);
  await module.link((specifier, parent) => open(specifier, parent.identifier));
  await module.evaluate();
  return module.namespace;
}

test('plain calls and the Hono guard need only fetch and Web Crypto', async () => {
  const [{ Keyhold }, { guard }] = [await load('index'), await load('hono')];
  const keyhold = new Keyhold({ urls: url, key: masterKey, local: true });
  const account = await keyhold.createAccount({ id: crypto.randomUUID() });
  const { id, key } = await keyhold.createKey(account.id, { permission: 'billing', allowed_ips: ['192.0.2.1'], operations: ['GET /orders'] });
  const app = new Hono().use(guard(keyhold, { ip: (c) => c.req.header('x-address') })).get('*', (c) => c.text(c.get('keyhold').accountId));
  const call = (path, address) => app.request(path, { headers: { authorization: `Bearer ${key}`, 'x-address': address } });

  assert.equal(await (await call('/orders?page=2', '192.0.2.1')).text(), account.id);
  assert.deepEqual([(await call('/orders', '192.0.2.2')).status, (await call('/other', '192.0.2.1')).status], [403, 403]);
  await keyhold.revokeKey(id);
  assert.equal((await call('/orders', '192.0.2.1')).status, 401);
  assert.equal(keyhold.stats.local, 0);
  await keyhold.close();
});
