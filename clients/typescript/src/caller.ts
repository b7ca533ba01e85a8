import { KeyholdError, Unavailable } from './errors.js';
import { List, type Page } from './list.js';
import type { Call, Failure, Nodes } from './nodes.js';
import { now, pause, since } from './time.js';

export interface CallOptions {
  signal?: AbortSignal;
  /** For each attempt. By default 30 seconds, and 2 minutes for an import, a restore or a sync. */
  timeoutMs?: number;
}

export interface Keyed {
  /** Lets the call be made again for 24 hours, even by another process. By default it covers only the client's own retries. */
  idempotencyKey?: string;
}

export interface Conditional {
  /** The `etag` that was read. The call fails with `precondition_failed` if there has been a change since. */
  ifMatch?: string;
}

export interface Operation {
  method: string;
  route: string;
  /** What takes the place of each `{name}` in the route. */
  ids?: string[];
  body?: unknown;
  /** Any further member is a parameter of the query. */
  options?: (CallOptions & Keyed & Conditional) | undefined;
  /** Sending it twice does no more than sending it once. */
  repeatable?: boolean;
  /** The route takes an idempotency key. */
  keyed?: boolean;
  slow?: boolean;
  /** It goes without the client's own key. */
  anonymous?: boolean;
}

const attempts = 3;
const firstBackoffMs = 200;
/** A call stays `in_progress` for at most 30 seconds after its node has died. */
const inProgressMs = 35_000;

export const keyShape = /_(sk|pk|mk|gk)_(live|test)_[0-9A-Za-z]{44}_/;

/** Refuses an id that would lead to another route, and a secret, because proxies log URLs. */
function targetOf(route: string, ids: readonly string[], parameters: object): string {
  let next = 0;
  const path = route.replace(/\{\w+\}/g, () => {
    const id = ids[next++];
    if (typeof id !== 'string' || /^\.{0,2}$|\//.test(id)) throw new TypeError('keyhold: an id must be a string, not empty, "." or "..", with no slash');
    return encodeURIComponent(id);
  });
  const query = new URLSearchParams();
  for (const [name, value] of Object.entries(parameters)) {
    for (const item of [value].flat()) if (item != null) query.append(name, String(item));
  }
  const target = `${path}?${query.toString()}`.replace(/\?$/, '');
  if (keyShape.test(target)) throw new TypeError("keyhold: a key's secret was given in place of an id or a filter, and was not sent");
  return target;
}

/** JSON would write NaN as null, which lifts a limit or an expiry. */
function finite(_: string, value: unknown): unknown {
  if (typeof value === 'number' && !Number.isFinite(value)) throw new TypeError('keyhold: a number must be finite');
  return value;
}

function refusesIdempotency(error: unknown): error is KeyholdError {
  return error instanceof KeyholdError && error.status === 400 && (error.field === 'idempotent' || error.field === 'Idempotency-Key');
}

/** Of Keyhold's own failures, only these two say that nothing was changed. */
function mayHaveWorked({ error, doubt }: Failure): boolean {
  return doubt || error.code === 'in_progress' || (error instanceof Unavailable && ![undefined, 'unavailable', 'clock_skew'].includes(error.code));
}

/** Makes management calls, and repeats those that it safely can. */
export class Caller {
  readonly #nodes: Nodes;
  readonly #key: string | undefined;

  constructor(nodes: Nodes, key: string | undefined) {
    if (key !== undefined && (typeof key !== 'string' || !/^[ -~]+$/.test(key.trim()))) throw new TypeError('keyhold: key must be printable ASCII, and not empty');
    this.#nodes = nodes;
    this.#key = key?.trim();
  }

  call<T>(operation: Operation): Promise<T> {
    return this.send(operation, { read: (body) => body as T });
  }

  list<P extends Page>(operation: Operation): List<P> {
    return new List((cursor) =>
      this.send(
        { ...operation, options: { ...operation.options, ...(cursor && { cursor }) } },
        { read: (body) => (Array.isArray(body.data) ? (body as unknown as P) : undefined) },
      ),
    );
  }

  download(operation: Operation): Promise<AsyncIterable<Uint8Array>> {
    return this.send(operation, { download: true, read: (_, chunks) => chunks });
  }

  async send<T>(operation: Operation, reading: Pick<Call<T>, 'read' | 'download'>): Promise<T> {
    const { method, route, ids = [], slow } = operation;
    const { signal, timeoutMs = slow ? 120_000 : 30_000, idempotencyKey, ifMatch, ...query } = operation.options ?? {};
    const headers: Record<string, string> = {};
    if (this.#key && !operation.anonymous) headers.authorization = `Bearer ${this.#key}`;
    if (ifMatch !== undefined) {
      if (!/^[ -~]+$/.test(ifMatch)) throw new TypeError('keyhold: ifMatch must be an etag');
      headers['if-match'] = /^(W\/)?"|^\*$/.test(ifMatch) ? ifMatch : `"${ifMatch}"`;
    }
    const body = JSON.stringify(operation.body, finite) as string | undefined;
    const call = { ...reading, method, route, target: targetOf(route, ids, query), headers, body, timeoutMs, signal };
    if (!operation.keyed) return this.#repeat(call, operation.repeatable ?? false);

    if (idempotencyKey !== undefined && !/^[ !#-~]{1,255}$/.test(idempotencyKey)) {
      throw new TypeError('keyhold: an idempotency key must be 1 to 255 printable ASCII characters other than a double quote');
    }
    // An older node would ignore the header and do the work each time, so the
    // call also has a parameter that such a node refuses.
    const target = targetOf(route, ids, { ...query, idempotent: true });
    try {
      return await this.#repeat({ ...call, target, headers: { ...headers, 'idempotency-key': idempotencyKey ?? crypto.randomUUID() } }, true);
    } catch (error) {
      if (!refusesIdempotency(error)) throw error;
      if (idempotencyKey === undefined) return this.#repeat(call, false);
      throw new KeyholdError(400, error.code, 'the server is too old for idempotency keys, or a proxy drops the header', error.field);
    }
  }

  async #repeat<T>(call: Call<T>, repeatable: boolean): Promise<T> {
    const began = now();
    /** From the last try that may have done the work. */
    let doubt: Error | undefined;
    for (let failures = 0, backoff = firstBackoffMs; ; ) {
      const nodes = this.#nodes.inOrder();
      const result = await this.#nodes.ask(nodes[0], call);
      if (!result.error) return result.value;
      const { error } = result;
      if (mayHaveWorked(result)) {
        if (!repeatable) throw error;
        if (call.method !== 'GET') doubt = error;
      }
      let wait = 0;
      if (error.code === 'in_progress' && since(began) < inProgressMs) {
        wait = 1000;
      } else if (error instanceof KeyholdError) {
        // A retry that was turned away unheard does not say what the first try did.
        const unheard = [401, 403, 429].includes(error.status) || refusesIdempotency(error);
        throw doubt && unheard ? new Unavailable(`${doubt.message}; a retry was refused: ${error.message}`, 'outcome_unknown') : error;
      } else if (++failures >= Math.max(attempts, nodes.length)) {
        throw doubt ?? error;
      } else if (failures >= nodes.length) {
        [wait, backoff] = [backoff, 3 * backoff];
      }
      if (wait) await pause((wait * (1 + Math.random())) / 2, { signal: call.signal });
    }
  }
}
