// The driver by which clients/scenarios judges this client. Its README has the protocol.

import { createInterface } from 'node:readline';
import { InvalidWebhook, Keyhold, KeyholdError, Unavailable, verifyWebhook } from 'keyhold';
import { frameworks } from './frameworks.js';

let keyhold;

const ops = {
  open({ urls, key, local, timeout_ms: timeoutMs }) {
    keyhold = new Keyhold({ urls, key: key || undefined, local, timeoutMs });
  },
  async verify({ key, request }) {
    const { valid, code, reason, keyId, accountId, plan, scopes, reservation } = await keyhold.verify(key, request ?? {});
    return { valid, code, reason, key_id: keyId, account_id: accountId, plan, scopes, reservation };
  },
  async verify_many({ key, request, count, workers = 1 }) {
    const codes = {};
    const work = async () => {
      while (count-- > 0) {
        const code = await keyhold.verify(key, request ?? {}).then((verdict) => verdict.code, (error) => failure(error).error);
        codes[code] = (codes[code] ?? 0) + 1;
      }
    };
    await Promise.all(Array.from({ length: workers }, work));
    return { codes };
  },
  settle: ({ reservation, cost, units }) => keyhold.settle(reservation, { cost, units }),
  async create_key({ account_id: account, permission, name }) {
    const { id, key } = await keyhold.createKey(account, { permission, name });
    return { id, key };
  },
  async list_keys({ account_id: account, page_size: limit }) {
    return { ids: (await keyhold.listKeys(account, { limit }).toArray()).map((key) => key.id) };
  },
  revoke_key: async ({ id }) => void (await keyhold.revokeKey(id)),
  rename_key: async ({ id, name }) => void (await keyhold.updateKey(id, { name })),
  async check_webhook({ secret, headers, body }) {
    try {
      return { valid: true, type: (await verifyWebhook(secret, headers, body)).type };
    } catch (error) {
      if (error instanceof InvalidWebhook) return { valid: false };
      throw error;
    }
  },
  async serve({ framework, permission, scopes, key_headers: keyHeaders, trusted_proxies: trustedProxies, preflights, cost_header: costHeader, shape_errors: shape }) {
    const { serve, header } = frameworks[framework];
    const cost = costHeader ? (request) => Number(header(request, costHeader) ?? 1) : undefined;
    const shapeError = shape ? (problem) => ({ body: { oops: problem.code } }) : undefined;
    return { url: (await serve(keyhold, [{ permission, scopes, keyHeaders, trustedProxies, preflights, cost, shapeError }])).url };
  },
  stats: () => keyhold.stats,
  close: () => keyhold.close(),
};

function failure(error) {
  const message = String(error);
  if (error instanceof Unavailable) return { error: 'unavailable', message };
  if (error instanceof KeyholdError) return { error: 'refused', status: error.status, code: error.code, message };
  throw error;
}

for await (const line of createInterface({ input: process.stdin })) {
  const command = JSON.parse(line);
  let answer;
  try {
    answer = await ops[command.op](command);
  } catch (error) {
    answer = failure(error);
  }
  console.log(JSON.stringify(answer ?? {}));
}
