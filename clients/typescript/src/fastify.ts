import type { FastifyReply, FastifyRequest, HookHandlerDoneFunction } from 'fastify';
import { Guard, watchRequest, type GuardOptions } from './guard/guard.js';
import { fromNode } from './guard/incoming.js';
import type { Keyhold } from './keyhold.js';
import type { Acceptance } from './verdict.js';
import type { Watch } from './watch.js';

declare module 'fastify' {
  interface FastifyRequest {
    /** The verdict on which a guard let this request through. */
    keyhold?: Acceptance | undefined;
  }
}

/**
 * A hook that lets a request through only if its key passes, with the verdict as
 * `request.keyhold`. Add it as `onRequest`, or as `preHandler` if the cost needs the body.
 */
export function guard(client: Keyhold, options: GuardOptions<FastifyRequest> = {}) {
  const shared = new Guard(client, options);
  // With a callback, a refused request cannot reach its handler however late the reply is sent.
  return (request: FastifyRequest, reply: FastifyReply, done: HookHandlerDoneFunction): void => {
    shared
      .judge(request, fromNode(request.raw, request.originalUrl, reply.raw))
      .then((outcome) => {
        reply.headers(outcome.headers);
        // Fastify leaves the type of bytes as it is, and would add a charset to that of a string.
        if (!outcome.pass) return void reply.code(outcome.status).send(new TextEncoder().encode(outcome.body));
        request.keyhold = outcome.verdict;
        done();
      })
      .catch((error: unknown) => done(error instanceof Error ? error : new Error(String(error))));
  };
}

/** Says when the key of a guarded request stops working. It ends by itself with the response. */
export const watch: (request: FastifyRequest) => Watch = watchRequest;
