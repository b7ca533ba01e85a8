import assert from 'node:assert/strict';
import { createHmac } from 'node:crypto';
import { text } from 'node:stream/consumers';
import { test } from 'node:test';
import { inspect } from 'node:util';
import { Keyhold, verifyWebhook } from 'keyhold';
import { issue, masterKey, open, problem, scripted, url, valid } from './support.js';

test("a verdict has camel-case names, but not within the operator's metadata", async (t) => {
  const keyhold = open(t);
  const { key, id } = await issue(keyhold, { metadata: { team_name: { cost_centre: 7 } }, ratelimit: { limit: 5, per: '1h' } });
  const verdict = await keyhold.verify(key);
  assert.deepEqual([verdict.keyId, verdict.metadata, verdict.ratelimit.retryAfterMs], [id, { team_name: { cost_centre: 7 } }, 0]);
  assert.throws(() => verdict.scopes.push('admin'), TypeError);
});

test('bad input is refused before anything is sent', async (t) => {
  const node = await scripted(t, () => valid);
  const keyhold = open(t, { urls: node.url });
  for (const question of [{ permision: 'full' }, { cost: NaN }, { cost: -1 }, { units: { tokens: Infinity } }, { scopes: 'admin' }, { permission: () => 'full' }, 'full']) {
    await assert.rejects(keyhold.verify('k', question), TypeError);
  }
  for (const key of [undefined, '', ['k'], 'k'.repeat(513)]) assert.equal((await keyhold.verify(key)).code, 'malformed');
  for (const id of ['', '..', 'a/b', undefined, masterKey]) await assert.rejects(keyhold.getKey(id), TypeError);
  await assert.rejects(keyhold.setCredits('acme', { balance: NaN }), TypeError);
  await assert.rejects(keyhold.settle('r', { cost: NaN }), TypeError);
  assert.deepEqual(node.calls, []);
  for (const options of [{}, { urls: [] }, { urls: 'keyhold:8080' }, { urls: 'http://a:b@c' }, { url }, { urls: url, key: 'a\nb' }, { urls: url, timeoutMs: 0 }]) {
    assert.throws(() => new Keyhold(options), TypeError);
  }
  assert.ok(!inspect(keyhold, { depth: null, showHidden: true }).includes(masterKey));
});

for (const [through, options] of [['sockets', {}], ['fetch', { fetch }]]) {
  test(`${through}: what is garbled is no verdict`, async (t) => {
    const elsewhere = await scripted(t, () => valid);
    const redirect = { status: 307, headers: { location: elsewhere.url } };
    for (const answer of [{}, { ...valid, code: 'revoked' }, { ...valid, valid: 'true' }, { valid: true, code: 'valid' }, { ...valid, status: 500 }, redirect]) {
      const node = await scripted(t, () => answer);
      await assert.rejects(open(t, { urls: node.url, ...options }).verify('k'), { name: 'Unavailable' });
      assert.equal(node.calls[0].headers.authorization, undefined);
    }
    assert.deepEqual(elsewhere.calls, []);
  });

  test(`${through}: a question that may have been charged is sent again only if it spends nothing`, async (t) => {
    const limits = [{ name: 'burst', limit: 1, remaining: 1 }];
    for (const [known, cost, again] of [[{}, 1, true], [{ credits: { remaining: 1 } }, 1, false], [{ credits: { remaining: 1 } }, 0, true], [{ limits }, 0, false]]) {
      const first = await scripted(t, () => first.calls.length === 1 && { ...valid, ...known });
      const second = await scripted(t, () => valid);
      const keyhold = open(t, { urls: [first.url, second.url], ...options });
      await keyhold.verify('k');
      assert.equal(await keyhold.verify('k', { cost }).then((verdict) => verdict.valid, () => false), again);
      assert.equal(second.calls.length, Number(again));
    }
  });

  test(`${through}: an export is streamed`, async (t) => {
    const keyhold = open(t, options);
    const { id } = await issue(keyhold);
    assert.ok((await text(await keyhold.export())).includes(id));
  });
}

test('a connection that the node has just closed fails no call', async (t) => {
  const node = await scripted(t, () => ({ ...valid, credits: { remaining: 1 } }));
  const keyhold = open(t, { urls: node.url });
  for (let i = 0; i < 20; i++) {
    await keyhold.verify('k');
    await new Promise(setImmediate);
    node.server.closeIdleConnections();
  }
  assert.equal(node.calls.length, 20);
});

test('a creation is repeated under one idempotency key', async (t) => {
  const answers = [undefined, problem(409, 'in_progress'), { id: 'acme' }];
  const node = await scripted(t, () => answers.shift());
  assert.equal((await open(t, { urls: node.url }).createAccount()).id, 'acme');
  assert.equal(new Set(node.calls.map((call) => `${call.path} ${call.headers['idempotency-key']}`)).size, 1);
  assert.equal(node.calls[0].path, '/v1/accounts?idempotent=true');
});

test('a node too old for idempotency keys gets a creation once, and none that is in doubt', async (t) => {
  const tooOld = problem(400, 'invalid_request', { field: 'idempotent' });
  for (const [answers, options, error] of [
    [[tooOld, undefined], {}, { name: 'Unavailable' }],
    [[undefined, tooOld], {}, { code: 'outcome_unknown' }],
    [[tooOld], { idempotencyKey: 'mine' }, /too old/],
  ]) {
    const node = await scripted(t, () => answers[node.calls.length - 1]);
    await assert.rejects(open(t, { urls: node.url }).createAccount({}, options), error);
    assert.equal(node.calls.length, answers.length);
  }
});

test('a change goes to the next node only if the first surely did nothing', async (t) => {
  for (const [answer, moves] of [[problem(503, 'unavailable'), 1], [problem(503, 'outcome_unknown'), 0], [{ status: 503 }, 0], [undefined, 0]]) {
    const [first, second] = [await scripted(t, () => answer), await scripted(t, () => ({}))];
    await open(t, { urls: [first.url, second.url] }).updateKey('id', { name: 'n' }).catch(() => {});
    assert.deepEqual([first.calls.length, second.calls.length], [1, moves]);
  }
});

test('management calls take options', async (t) => {
  const keyhold = open(t);
  const { id, account_id: account } = await issue(keyhold);
  const options = { idempotencyKey: crypto.randomUUID() };
  assert.equal((await keyhold.createKey(account, { permission: 'none' }, options)).key, (await keyhold.createKey(account, { permission: 'none' }, options)).key);
  const { etag } = await keyhold.getKey(id);
  await keyhold.updateKey(id, { name: 'one' }, { ifMatch: etag });
  await assert.rejects(keyhold.updateKey(id, { name: 'two' }, { ifMatch: etag }), { name: 'KeyholdError', status: 412, code: 'precondition_failed' });
  assert.equal((await keyhold.listKeys(account, { limit: 1 }).toArray()).length, 2);
  await assert.rejects(keyhold.me({ signal: AbortSignal.abort() }), { name: 'AbortError' });
  const odd = `auth0|${crypto.randomUUID()}+=`;
  await keyhold.createAccount({ id: odd });
  assert.equal((await keyhold.getAccount(odd)).id, odd);
});

test('a webhook needs a signature of this body, of about now', async () => {
  const secret = `whsec_${btoa('a secret')}`;
  const body = '{"type":"key.created","data":{"id":"é"}}';
  const signed = (age) => {
    const timestamp = String(Math.floor(Date.now() / 1000) - age);
    const signature = createHmac('sha256', 'a secret').update(`id.${timestamp}.${body}`).digest('base64');
    return { 'Webhook-Id': 'id', 'webhook-timestamp': timestamp, 'webhook-signature': `v1,!! v1,${btoa('other')} v1,${signature}` };
  };
  assert.equal((await verifyWebhook(secret, signed(0), body)).data.id, 'é');
  assert.equal((await verifyWebhook(secret, new Headers(signed(0)), new TextEncoder().encode(body).buffer)).type, 'key.created');
  for (const [headers, sent] of [[signed(400), body], [signed(-400), body], [signed(0), `${body} `], [{ ...signed(0), 'Webhook-Id': 'other' }, body], [{}, body]]) {
    await assert.rejects(verifyWebhook(secret, headers, sent), { name: 'InvalidWebhook' });
  }
  await assert.rejects(verifyWebhook(secret, signed(0), JSON.parse(body)), /not parsed JSON/);
  await assert.rejects(verifyWebhook('whsec_', signed(0), body), TypeError);
});
