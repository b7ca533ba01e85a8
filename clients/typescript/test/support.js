import assert from 'node:assert/strict';
import { once } from 'node:events';
import { createServer } from 'node:http';
import { json } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';
import { Keyhold } from 'keyhold';

/** The real server that typescript_test.go has started. */
export const url = process.env.KEYHOLD_URL;
export const masterKey = process.env.KEYHOLD_KEY;

export function open(t, options) {
  const keyhold = new Keyhold({ urls: url, key: masterKey, ...options });
  t.after(() => keyhold.close());
  return keyhold;
}

/** A key in an account of its own. */
export async function issue(keyhold, settings) {
  const { id } = await keyhold.createAccount({ id: crypto.randomUUID() });
  return keyhold.createKey(id, { permission: 'billing', ...settings });
}

export async function until(what, done) {
  for (const began = Date.now(); !(await done()); await sleep(10)) assert.ok(Date.now() - began < 20_000, `waited in vain until ${what}`);
}

export const valid = { valid: true, code: 'valid', key_id: 'k', account_id: 'acme', ratelimit: null };
export const problem = (status, code, more) => ({ status, code, detail: 'scripted', ...more });

/**
 * A node that answers as it is told, for what a real one cannot be made to say.
 * An answer's `status` is the response's too, and with none the connection is cut.
 */
export async function scripted(t, answer) {
  const calls = [];
  const server = createServer(async (request, response) => {
    const call = { path: request.url, headers: request.headers, body: await json(request).catch(() => undefined) };
    calls.push(call);
    const body = await answer(call);
    if (!body) return request.socket.destroy();
    response.writeHead(body.status ?? 200, body.headers).end(JSON.stringify(body));
  }).listen(0, '127.0.0.1');
  await once(server, 'listening');
  // Hooks run in order, and a client sends its last reports in a later one.
  t.after(() => t.after(() => server.close().closeAllConnections()));
  return { url: `http://127.0.0.1:${server.address().port}`, calls, server };
}
