// Prints the cost of a local check over warm keys, beside one SHA-256 of a key.
//
//   node scripts/bench.js URL FILE-OF-KEYS

import { hash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { setImmediate as turn } from 'node:timers/promises';
import { Keyhold } from 'keyhold';

const [urls, file] = process.argv.slice(2);
if (!file) throw new Error('usage: node scripts/bench.js URL FILE-OF-KEYS');
const keys = readFileSync(file, 'utf8').split('\n').filter(Boolean);
const keyhold = new Keyhold({ urls, local: true });

async function warm() {
  let next = 0;
  const work = async () => {
    while (next < keys.length) {
      const verdict = await keyhold.verify(keys[next++]);
      if (!verdict.valid) throw new Error(`a key is refused: ${verdict.code}`);
      // Local checks alone would never let the lease be renewed.
      if (next % 1000 === 0) await turn();
    }
  };
  await Promise.all(Array.from({ length: 16 }, work));
}

/** The nanoseconds of each, or nothing if a check went to the node. */
async function time(slice) {
  const { remote } = keyhold.stats;
  const began = performance.now();
  for (const key of slice) await keyhold.verify(key);
  const checked = performance.now();
  // This is the fastest way to a digest that Node.js has.
  for (const key of slice) hash('sha256', key, 'binary');
  const each = 1e6 / slice.length;
  return keyhold.stats.remote > remote ? undefined : { check: (checked - began) * each, sha256: (performance.now() - checked) * each };
}

// The slices are short, so that most are not interrupted by other processes.
const sliceLength = 200;
const rounds = [];
await warm();
const began = Date.now();
for (let at = 0; rounds.length < 2500; at = at + sliceLength < keys.length ? at + sliceLength : 0) {
  if (Date.now() - began > 120_000) throw new Error('the keys do not stay warm');
  const measured = await time(keys.slice(at, at + sliceLength));
  if (measured) rounds.push(measured);
  await turn();
}
await keyhold.close();

const median = (name) => Math.round(rounds.map((r) => r[name]).sort((a, b) => a - b)[rounds.length >> 1]);
console.log(JSON.stringify({ check_ns: median('check'), sha256_ns: median('sha256') }));
