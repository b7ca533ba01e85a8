import { KeyholdError, Unavailable } from './errors.js';
import { parseObject, type Json } from './json.js';
import { now, since, type Moment } from './time.js';
import type { Outgoing, Transport } from './transport.js';

/** How long a node that has failed is left alone. */
const restMs = 3000;

const localRoutes = new Set(['/v1/verify/local', '/v1/verify/lease', '/v1/verify/report']);

export interface Node {
  readonly url: string;
  failedAt?: Moment | undefined;
  /** It has no routes for local verification. */
  old?: boolean;
}

export interface Call<T> extends Outgoing {
  /** Names the call in errors, in place of a target that may hold ids. */
  route?: string;
  /** Gives undefined for an answer that is garbled. */
  read(body: Json, chunks?: AsyncIterable<Uint8Array>): T | undefined;
}

export interface Failure {
  error: KeyholdError | Unavailable;
  /** 0 if no answer came. */
  status: number;
  /** The node may have done the work. */
  doubt: boolean;
  oldConnection?: boolean | undefined;
}

export type Result<T> = { value: T; error?: undefined } | Failure;

function parseUrl(text: string): Node {
  let url: URL | undefined;
  try {
    url = new URL(text);
  } catch {
    // Its error would quote a password.
  }
  if (!url || !/^https?:$/.test(url.protocol) || url.username || url.password || url.search || url.hash) {
    throw new TypeError('keyhold: a URL must be like http://keyhold:8080, with no user, query or fragment');
  }
  return { url: url.origin + url.pathname.replace(/\/+$/, '') };
}

/** Knows which node to ask. It stays with one until that fails. */
export class Nodes {
  readonly #transport: Transport;
  readonly #probes: boolean;
  /** A node that fails goes to the back. */
  #all: Node[];

  /** With `probes`, a node that has failed is trusted again only once it says that it is ready. */
  constructor(urls: string | readonly string[], transport: Transport, probes: boolean) {
    const list: unknown = typeof urls === 'string' ? urls.split(',') : urls;
    if (!Array.isArray(list) || list.length === 0) throw new TypeError('keyhold: urls must name at least one node');
    this.#all = list.map(parseUrl);
    this.#transport = transport;
    this.#probes = probes && list.length > 1;
  }

  /** Every node, best first. Those that have failed are the last resort. */
  inOrder(): [Node, ...Node[]] {
    for (const node of this.#all) {
      if (!node.failedAt || since(node.failedAt) < restMs) continue;
      node.failedAt = this.#probes ? now() : undefined;
      if (this.#probes) void this.#probe(node);
    }
    const rank = (node: Node) => (node.failedAt ? 2 : node.old ? 1 : 0);
    return this.#all.toSorted((a, b) => rank(a) - rank(b)) as [Node, ...Node[]];
  }

  /** Makes one attempt, and notes how the node fared. It rejects only when the call's signal aborts. */
  async ask<T>(node: Node, call: Call<T>): Promise<Result<T>> {
    call.signal?.throwIfAborted();
    const result = await this.#send(node, call);
    if (result.error) call.signal?.throwIfAborted();
    const local = localRoutes.has(call.target);
    if (!result.error) {
      node.failedAt = undefined;
      if (local) node.old = false;
    } else if (local && result.status === 404) {
      node.old = true;
    } else if (result.error instanceof Unavailable) {
      node.failedAt = now();
      this.#all = [...this.#all.filter((other) => other !== node), node];
    }
    return result;
  }

  async #probe(node: Node): Promise<void> {
    const answer = await this.#transport.send(node.url, { method: 'GET', target: '/readyz', timeoutMs: 1000, background: true });
    if (answer.status === 200) node.failedAt = undefined;
  }

  async #send<T>(node: Node, call: Call<T>): Promise<Result<T>> {
    const headers: Record<string, string> = { accept: 'application/json, application/problem+json', 'user-agent': 'keyhold-typescript', ...call.headers };
    if (call.body !== undefined) headers['content-type'] = 'application/json';
    const answer = await this.#transport.send(node.url, { ...call, headers });
    const { status } = answer;
    const unavailable = (why: string, code?: string) => new Unavailable(`${call.method} ${node.url}${call.route ?? call.target}: ${why}`, code);
    if ('why' in answer) return { error: unavailable(answer.why), status, doubt: answer.sent, oldConnection: answer.oldConnection };

    const body = status === 204 || answer.chunks ? {} : parseObject(answer.text);
    const value = status < 300 && body ? call.read(body, answer.chunks) : undefined;
    if (value !== undefined) return { value };

    const { code, detail, field } = body ?? {};
    if (status < 400 || typeof code !== 'string' || typeof detail !== 'string' || body?.status !== status) {
      // A foreign body is never kept: an error page can repeat the request.
      const what = status >= 300 && status < 400 ? 'a redirect, which is never followed' : "not from Keyhold's API";
      return { error: unavailable(`the answer is ${what} (HTTP ${status})`), status, doubt: true };
    }
    if (status >= 500) return { error: unavailable(`${detail} (HTTP ${status}, ${code})`, code), status, doubt: false };
    const wait = /^\d+$/.test(answer.retryAfter ?? '') ? Number(answer.retryAfter) * 1000 : undefined;
    return { error: new KeyholdError(status, code, detail, typeof field === 'string' ? field : undefined, wait), status, doubt: false };
  }
}
