import type { Request, RequestHandler } from 'express';
import { Guard, watchRequest, type GuardOptions } from './guard/guard.js';
import { fromNode } from './guard/incoming.js';
import type { Keyhold } from './keyhold.js';
import type { Acceptance } from './verdict.js';
import type { Watch } from './watch.js';

declare global {
  // eslint-disable-next-line @typescript-eslint/no-namespace -- Express has no other way to extend its request.
  namespace Express {
    interface Request {
      /** The verdict on which a guard let this request through. */
      keyhold?: Acceptance | undefined;
    }
  }
}

/** Middleware that lets a request through only if its key passes, with the verdict as `request.keyhold`. */
export function guard(client: Keyhold, options: GuardOptions<Request> = {}): RequestHandler {
  const shared = new Guard(client, options);
  return (request, response, next) => {
    shared
      .judge(request, fromNode(request, request.originalUrl, response))
      .then((outcome) => {
        for (const [name, value] of Object.entries(outcome.headers)) response.setHeader(name, value);
        if (!outcome.pass) return void response.status(outcome.status).end(outcome.body);
        request.keyhold = outcome.verdict;
        next();
      })
      // Express would take undefined or "route" for leave to go on.
      .catch((error: unknown) => next(typeof error === 'object' && error ? error : new Error(String(error))));
  };
}

/** Says when the key of a guarded request stops working. It ends by itself with the response. */
export const watch: (request: Request) => Watch = watchRequest;
