import type { Context, MiddlewareHandler } from 'hono';
import type { ContentfulStatusCode } from 'hono/utils/http-status';
import { Guard, watchRequest, type GuardOptions } from './guard/guard.js';
import { fromNode, type Incoming, type NodeRequest, type NodeResponse } from './guard/incoming.js';
import type { Keyhold } from './keyhold.js';
import type { Acceptance } from './verdict.js';
import type { Watch } from './watch.js';

declare module 'hono' {
  interface ContextVariableMap {
    /** The verdict on which a guard let this request through. */
    keyhold: Acceptance | undefined;
  }
}

function incomingOf(c: Context): Incoming {
  const { incoming, outgoing } = (c.env ?? {}) as { incoming?: NodeRequest & { url: string }; outgoing?: NodeResponse };
  if (incoming?.rawHeaders && outgoing) return fromNode(incoming, incoming.url, outgoing);
  const request = c.req.raw;
  return {
    method: request.method,
    target: request.url,
    peer: undefined,
    header: (name) => (request.headers.has(name) ? [request.headers.get(name)!] : []),
    onEnd: (done) => (request.signal.aborted ? done() : request.signal.addEventListener('abort', done)),
  };
}

/**
 * Middleware that lets a request through only if its key passes, with the verdict
 * as `c.get("keyhold")`. Outside Node.js only the `ip` option gives the caller's address.
 */
export function guard(client: Keyhold, options: GuardOptions<Context> = {}): MiddlewareHandler {
  const shared = new Guard(client, options);
  return async (c, next) => {
    const outcome = await shared.judge(c, incomingOf(c));
    if (!outcome.pass) return c.body(outcome.body, outcome.status as ContentfulStatusCode, outcome.headers);
    c.set('keyhold', outcome.verdict);
    await next();
    // Set earlier, they would be missing from a Response that the handler made itself.
    if (!c.res.headers.has('ratelimit')) for (const [name, value] of Object.entries(outcome.headers)) c.header(name, value);
  };
}

/** Says when the key of a guarded request stops working. Call `stop` when the stream or the WebSocket ends. */
export const watch: (c: Context) => Watch = watchRequest;
