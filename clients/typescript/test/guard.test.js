import assert from 'node:assert/strict';
import { get } from 'node:http';
import { test } from 'node:test';
import { guard } from 'keyhold/express';
import { clientAddress, parseRange } from '../dist/guard/address.js';
import { frameworks } from './frameworks.js';
import { issue, open } from './support.js';

for (const [name, { serve }] of Object.entries(frameworks)) {
  const guarded = async (t, settings, ...guards) => {
    const keyhold = open(t);
    const issued = await issue(keyhold, settings);
    const { url, close } = await serve(keyhold, guards);
    t.after(close);
    return { keyhold, issued, url, call: () => fetch(url, { headers: { 'x-api-key': issued.key } }) };
  };

  test(`${name}: a request that meets two guards satisfies both and pays the higher cost`, async (t) => {
    const limits = [{ name: 'calls', limit: 10, per: '24h' }, { name: 'tokens', unit: 'tokens', limit: 100, per: '24h' }];
    const guards = [{ cost: 2, units: { tokens: 30 } }, { cost: async () => 5, units: { tokens: 40 }, permission: 'billing' }];
    const { keyhold, issued, call } = await guarded(t, { ratelimit: { limit: 100, per: '24h' }, limits }, ...guards);
    assert.equal((await call()).status, 200);
    const left = await keyhold.verify(issued.key, { cost: 0, units: { requests: 0 } });
    assert.deepEqual([left.ratelimit.remaining, ...left.limits.map((limit) => limit.remaining)], [95, 9, 60]);
    await keyhold.updateKey(issued.id, { permission: 'none' });
    const refused = await call();
    assert.deepEqual([refused.status, refused.headers.get('content-type')], [403, 'application/problem+json']);
  });

  test(`${name}: the handler can settle what an outer guard reserved`, async (t) => {
    const { keyhold, call } = await guarded(t, {}, { cost: 9, reserve: () => '1m' }, {});
    const { reservation } = await (await call()).json();
    assert.deepEqual(await keyhold.settle(reservation, { cost: 4 }), { cost: 4, shortfall: 0 });
  });

  test(`${name}: a cost function that fails lets nothing through`, async (t) => {
    const logged = [];
    assert.equal((await (await guarded(t, {}, { cost: () => NaN, log: (error) => logged.push(error) })).call()).status, 503);
    assert.match(String(logged), /cost must be/);
    assert.equal((await (await guarded(t, {}, { cost: () => Promise.reject() })).call()).status, 500);
  });

  test(`${name}: a second Authorization header is seen`, async (t) => {
    const { issued, url } = await guarded(t, {}, {});
    const status = (...keys) =>
      new Promise((resolve) => get(url, { headers: { authorization: keys.map((key) => `Bearer ${key}`) } }, (response) => resolve(response.resume().statusCode)));
    assert.deepEqual([await status(issued.key, issued.key), await status(issued.key, 'other')], [200, 401]);
  });
}

test('a mistake in the options shows at start-up', (t) => {
  const keyhold = open(t);
  for (const options of [{ scope: 'a' }, { scopes: 'a' }, { scopes: ['a b'] }, { permission: 'admin' }, { cost: 0.5 }, { keyHeaders: ['Cookie'] }, { trustedProxies: ['10.0.0.0/33'] }]) {
    assert.throws(() => guard(keyhold, options), TypeError, JSON.stringify(options));
  }
});

test('X-Forwarded-For is believed as far as the proxies are trusted', () => {
  const trusted = ['10.0.0.0/8', 'fd00::/8', '192.0.2.9'].map(parseRange);
  for (const [peer, lists, want] of [
    ['203.0.113.1', ['198.51.100.1'], '203.0.113.1'],
    ['::ffff:10.0.0.1', ['198.51.100.1, 203.0.113.1:443', '192.0.2.9'], '203.0.113.1'],
    ['fd00::1%eth0', ['[2001:db8::1]:443'], '2001:db8::1'],
    ['10.0.0.1', ['198.51.100.1, unknown'], undefined],
    ['10.0.0.1', ['010.0.0.1'], undefined],
    ['10.0.0.1', [], '10.0.0.1'],
    [undefined, ['198.51.100.1'], undefined],
  ]) {
    assert.equal(clientAddress(peer, lists, trusted), want);
  }
  assert.equal(clientAddress('10.0.0.1', ['198.51.100.1'], [parseRange('::/0')]), '10.0.0.1');
});
