import { InvalidWebhook } from './errors.js';
import type { Schemas } from './generated/management.js';
import { isObject, parseObject } from './json.js';

const toleranceSeconds = 5 * 60;

export interface WebhookMessage {
  type: Schemas['EventType'];
  timestamp: string;
  data: Schemas['Event'];
}

type HeaderObject = Record<string, string | string[] | undefined>;
type HeaderSource = { get(name: string): string | null } | HeaderObject;

function header(headers: HeaderSource, name: string): string {
  const value = typeof headers.get === 'function' ? headers.get(name) : Object.entries(headers as HeaderObject).find(([other]) => other.toLowerCase() === name)?.[1];
  if (!value) throw new InvalidWebhook(`the ${name} header is missing`);
  return [value].flat().join(' ');
}

function fromBase64(text: string) {
  try {
    return Uint8Array.from(atob(text), (character) => character.charCodeAt(0));
  } catch {
    return undefined;
  }
}

/**
 * Checks a webhook request by the Standard Webhooks scheme, and gives its message.
 * The body must be as it arrived, unparsed. It rejects with {@link InvalidWebhook}
 * unless the secret signed it within 5 minutes of now.
 */
export async function verifyWebhook(secret: string, headers: HeaderSource, body: string | Uint8Array | ArrayBuffer): Promise<WebhookMessage> {
  const raw = typeof secret === 'string' ? fromBase64(secret.replace(/^whsec_/, '')) : undefined;
  if (!raw?.length) throw new TypeError("keyhold: a webhook's secret is whsec_ and then base64");
  if (typeof body !== 'string' && typeof body?.byteLength !== 'number') throw new TypeError("keyhold: a webhook's body must be its text or bytes, not parsed JSON");

  const timestamp = header(headers, 'webhook-timestamp');
  if (!/^\d+$/.test(timestamp) || Math.abs(Date.now() / 1000 - Number(timestamp)) > toleranceSeconds) {
    throw new InvalidWebhook('the timestamp is not within 5 minutes of now');
  }
  const bytes = typeof body === 'string' ? new TextEncoder().encode(body) : new Uint8Array(body);
  const head = new TextEncoder().encode(`${header(headers, 'webhook-id')}.${timestamp}.`);
  const signed = new Uint8Array(head.length + bytes.length);
  signed.set(head);
  signed.set(bytes, head.length);

  const key = await crypto.subtle.importKey('raw', raw, { name: 'HMAC', hash: 'SHA-256' }, false, ['verify']);
  // There are two during a secret's rotation. Each costs a pass over the body, so a stranger may not send thousands.
  for (const entry of header(headers, 'webhook-signature').split(' ', 10)) {
    const signature = entry.startsWith('v1,') ? fromBase64(entry.slice(3)) : undefined;
    if (!signature || !(await crypto.subtle.verify('HMAC', key, signature, signed))) continue;
    const message = parseObject(new TextDecoder().decode(bytes));
    if (typeof message?.type !== 'string' || !isObject(message.data)) throw new InvalidWebhook('the body is not an event');
    return message as unknown as WebhookMessage;
  }
  throw new InvalidWebhook('no signature matches');
}
