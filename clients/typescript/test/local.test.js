import assert from 'node:assert/strict';
import { execFile } from 'node:child_process';
import { test } from 'node:test';
import { setTimeout as sleep } from 'node:timers/promises';
import { promisify } from 'node:util';
import { open, problem, scripted, until, valid } from './support.js';

/** A node whose lease answers and offers the test can change. */
async function leasing(t) {
  const node = {
    lease: { store: 's', lease_ms: 60_000, changed: [], reset: false },
    keep: { store: 's', names: ['key', 'account'], depends_on: ['permission', 'scopes', 'cost', 'units'], ms: 60_000, calls: 100, ticket: 'ticket' },
    report: { status: 204 },
    to: (route) => node.calls.filter((call) => call.path === `/v1/verify${route}`).map((call) => call.body),
    /** Waits until the client has had an answer that was made from now on. */
    async heard() {
      const enough = node.to('/lease').length + 2;
      await until('the lease is renewed', () => node.to('/lease').length >= enough);
    },
    /** Puts a change in some answers, and waits until the client has had a later one. */
    async announce(change) {
      const usual = node.lease;
      node.lease = { ...usual, ...change };
      await node.heard();
      node.lease = usual;
      await node.heard();
    },
  };
  const answer = async ({ path }) => {
    if (path.endsWith('/lease')) return sleep(10).then(() => node.lease);
    if (path.endsWith('/local')) return Promise.resolve(node.delay).then(() => ({ verdict: valid, keep: node.keep }));
    return path.endsWith('/report') ? node.report : valid;
  };
  return Object.assign(node, await scripted(t, answer));
}

async function leased(t) {
  const node = await leasing(t);
  const keyhold = open(t, { urls: node.url, local: true });
  await keyhold.verify('first');
  await node.heard();
  await node.heard();
  const isLocal = async (key, question) => {
    const before = keyhold.stats.local;
    assert.equal((await keyhold.verify(key, question)).valid, true);
    return keyhold.stats.local > before;
  };
  return { node, keyhold, isLocal };
}

test('a verdict answers only the same key and question', async (t) => {
  const { isLocal } = await leased(t);
  const question = { permission: 'billing', scopes: ['a'], units: { tokens: 1 } };
  assert.equal(await isLocal('k', question), false);
  assert.equal(await isLocal('k', { ...question, ip: '192.0.2.1', cost: 1 }), true);
  assert.equal(await isLocal('other', question), false);
  for (const change of [{ permission: 'full' }, { scopes: ['b'] }, { scopes: undefined }, { cost: 2 }, { units: { tokens: 2 } }, { reserve: '1m' }]) {
    assert.equal(await isLocal('k', { ...question, ...change }), false, JSON.stringify(change));
  }
  question.scopes.push('admin');
  assert.equal(await isLocal('k', question), false, 'the question was changed in place');
});

for (const change of [{ changed: ['account'] }, { reset: true }, { store: 'other' }]) {
  test(`${JSON.stringify(change)} ends a verdict, held or in flight`, async (t) => {
    const { node, isLocal } = await leased(t);
    await isLocal('held');
    await node.announce({ changed: ['stranger'] });
    assert.equal(await isLocal('held'), true);

    let arrive;
    node.delay = new Promise((resolve) => (arrive = resolve));
    const inFlight = isLocal('late');
    await node.announce(change);
    arrive();
    await inFlight;
    assert.deepEqual([await isLocal('held'), await isLocal('late'), await isLocal('held')], [false, false, true]);
  });
}

for (const keep of [{ store: 'other' }, { depends_on: ['moon'] }, { depends_on: ['toString'] }, { names: [] }, { ms: 0 }, { ms: '60000' }]) {
  test(`a keep with ${JSON.stringify(keep)} is given back`, async (t) => {
    const { node, keyhold, isLocal } = await leased(t);
    Object.assign(node.keep, keep);
    assert.deepEqual([await isLocal('k'), await isLocal('k')], [false, false]);
    await keyhold.close();
    assert.deepEqual(node.to('/report').flatMap((report) => report.uses), Array(2).fill({ ticket: 'ticket', calls: 0, unused: 100 }));
  });
}

test('the lease is over when the wall clock says so', async (t) => {
  const { node, keyhold, isLocal } = await leased(t);
  node.keep.ms = 1e9;
  await isLocal('k');
  assert.equal(await isLocal('k'), true);
  const later = Date.now() + 61_000;
  const clock = t.mock.method(Date, 'now', () => later);
  const asked = keyhold.verify('k');
  clock.mock.restore();
  await asked;
  assert.equal(keyhold.stats.local, 1);
});

test('an allotment is counted down, and a report is sent unchanged until it is taken', async (t) => {
  const { node, keyhold, isLocal } = await leased(t);
  node.keep.calls = 2;
  node.report = problem(503, 'unavailable');
  assert.deepEqual([await isLocal('k'), await isLocal('k'), await isLocal('k'), await isLocal('k')], [false, true, true, false]);
  assert.equal(node.to('/local')[1].recent.calls, 3);
  await until('a report has failed', () => node.to('/report').length > 0);
  node.report = { status: 204 };
  await keyhold.close();
  const [failed, again, last] = node.to('/report');
  assert.deepEqual(again, failed);
  assert.deepEqual([again.uses, last.uses], [[{ ticket: 'ticket', calls: 2, unused: 0 }], [{ ticket: 'ticket', calls: 0, unused: 2 }]]);
  assert.equal(await isLocal('k'), false);
});

test('a verdict with no calls is kept, to say how busy its key is', async (t) => {
  const { node, isLocal } = await leased(t);
  Object.assign(node.keep, { calls: 0, ticket: undefined });
  assert.deepEqual([await isLocal('k'), await isLocal('k')], [false, false]);
  assert.deepEqual(node.to('/local').map((body) => body.recent?.calls), [undefined, 1]);
});

test('a key has at most 16 verdicts', async (t) => {
  const { isLocal } = await leased(t);
  for (let cost = 0; cost <= 16; cost++) await isLocal('k', { cost });
  assert.deepEqual([await isLocal('k', { cost: 1 }), await isLocal('k', { cost: 0 })], [true, false]);
});

for (const [name, report] of [['takes', { status: 204 }], ['refuses', problem(503, 'unavailable')]]) {
  test(`a process ends by itself, and reports first to a node that ${name} it`, async (t) => {
    const node = Object.assign(await leasing(t), { report });
    const program = `
      import { Keyhold } from 'keyhold';
      const keyhold = new Keyhold({ urls: process.argv[1], local: true });
      while (keyhold.stats.local < 3) await keyhold.verify('k');
      keyhold.watch('k');`;
    await promisify(execFile)(process.execPath, ['--input-type=module', '-e', program, node.url], { timeout: 20_000 });
    const uses = [...new Map(node.to('/report').map(({ id, uses }) => [id, uses])).values()].flat();
    const sum = (member) => uses.reduce((total, use) => total + use[member], 0);
    assert.ok(uses.length > 0);
    if (name === 'takes') assert.deepEqual([sum('calls'), sum('unused')], [3, 100 * node.to('/local').filter((body) => !body.watch).length - 3]);
  });
}

test('a watch ends when no verdict has come for 30 seconds', async (t) => {
  const node = await scripted(t, () => problem(503, 'unavailable'));
  const { signal } = open(t, { urls: node.url }).watch('k');
  await until('it has asked again', () => node.calls.length > 1);
  assert.equal(signal.aborted, false);
  const real = Date.now;
  t.mock.method(Date, 'now', () => real() + 30_000);
  await until('it ends', () => signal.aborted);
  assert.equal(signal.reason.name, 'Unavailable');
});
