import type { Refusal, Verdict } from '../verdict.js';
import type { KeyHeaders } from './presented.js';

/** Why a request was turned away. Unless it is shaped, it is sent as application/problem+json. */
export interface Problem {
  type: 'about:blank';
  title: string;
  status: 401 | 403 | 429 | 503;
  /** The verdict's, or `unavailable`. */
  code: string;
  detail: string;
}

/** What to send in place of a problem. The middleware's own headers, such as Retry-After, are sent too. */
export interface ShapedError {
  /** By default the problem's. */
  status?: number;
  headers?: Record<string, string>;
  /** A string is sent as text, and anything else as JSON. */
  body: unknown;
}

export type HeaderValues = Record<string, string>;

const titles = { 401: 'Unauthorized', 403: 'Forbidden', 429: 'Too Many Requests', 503: 'Service Unavailable' };
const unauthorized = new Set(['malformed', 'not_found', 'revoked', 'expired', 'disabled', 'wrong_environment']);

const seconds = (ms: number) => String(Math.ceil(ms / 1000));

function turnAway(status: Problem['status'], code: string, detail: string, headers: HeaderValues): { problem: Problem; headers: HeaderValues } {
  return { problem: { type: 'about:blank', title: titles[status], status, code, detail }, headers };
}

export function outage() {
  return turnAway(503, 'unavailable', 'the key could not be checked; try again', { 'retry-after': '1' });
}

/** Takes a code that it does not know, from a newer server, for a 403. */
export function refuse(verdict: Refusal, keyHeaders: KeyHeaders) {
  const { code } = verdict;
  if (unauthorized.has(code)) return turnAway(401, code, `send one valid key, as ${keyHeaders.ways}`, { 'www-authenticate': keyHeaders.challenge });
  if (code === 'rate_limited') {
    const wait = Math.max(verdict.retryAfterMs ?? 0, verdict.ratelimit?.retryAfterMs ?? 0, 1);
    return turnAway(429, code, 'the rate limit is exceeded', { ...rateLimitHeaders(verdict), 'retry-after': seconds(wait) });
  }
  if (code === 'out_of_credits') {
    const wait = verdict.retryAfterMs;
    return turnAway(429, code, 'there are not enough credits left', { ...rateLimitHeaders(verdict), ...(wait && { 'retry-after': seconds(wait) }) });
  }
  return turnAway(403, code, 'the key does not allow this request', {});
}

interface Limit {
  name?: string;
  owner?: string;
  limit: number;
  remaining: number;
  /** A node of an earlier release gives neither. */
  resetMs?: number;
  windowMs?: number;
  retryAfterMs?: number;
}

/** Describes the limit that refused, or else the one with the fewest left, as in the IETF draft "RateLimit header fields for HTTP". */
export function rateLimitHeaders(verdict: Verdict): HeaderValues {
  const limits: Limit[] = [...(verdict.ratelimit ? [verdict.ratelimit] : []), ...(verdict.limits ?? [])];
  const refusing = verdict.valid ? undefined : limits.find((limit) => limit.retryAfterMs || verdict.reason === `limit:${limit.name}`);
  const limit = refusing ?? limits.sort((a, b) => a.remaining - b.remaining)[0];
  if (!limit) return {};
  const policy = limit.owner === 'account' ? '"account"' : '"key"';
  const wait = refusing && !verdict.valid ? (refusing.retryAfterMs ?? verdict.retryAfterMs) : 0;
  return {
    'ratelimit-policy': `${policy};q=${limit.limit}${limit.windowMs ? `;w=${Math.floor(limit.windowMs / 1000)}` : ''}`,
    ratelimit: `${policy};r=${limit.remaining}${wait || limit.windowMs ? `;t=${seconds(wait || limit.resetMs || 0)}` : ''}`,
  };
}
