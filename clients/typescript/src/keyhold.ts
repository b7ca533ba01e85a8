import { Caller } from './caller.js';
import { Unavailable } from './errors.js';
import { Management, type Schemas } from './generated/management.js';
import { checkNames, isCount, type Json } from './json.js';
import { Local, type Stats } from './local.js';
import { Nodes } from './nodes.js';
import { checkAmounts, checkQuestion, copyQuestion, type Question } from './question.js';
import { Remote } from './remote.js';
import { digestNow, nodeProcess } from './runtime.js';
import { socketTransport } from './sockets.js';
import { fetchTransport, type TlsOptions, type Transport } from './transport.js';
import { malformed, mayBeKey, type Verdict } from './verdict.js';
import { Watches, type Watch } from './watch.js';

export interface KeyholdOptions {
  /** The nodes, as a list or with commas between them. The client stays with one until it fails. */
  urls: string | readonly string[];
  /** For management calls. Verification needs none, and never sends it. */
  key?: string | undefined;
  /** Reuses verdicts in memory, with revocation still final. It does nothing where there can be no background work. */
  local?: boolean | undefined;
  /** For one attempt at a verification or a settlement. By default 5 seconds: Keyhold answers within 4. */
  timeoutMs?: number | undefined;
  /** Only in Node.js. */
  tls?: TlsOptions | undefined;
  /** Sends every call, as through a worker's service binding. Not with `local` or `tls`. */
  fetch?: typeof fetch | undefined;
}

const optionNames = new Set(['urls', 'key', 'local', 'timeoutMs', 'tls', 'fetch']);
const amountNames = new Set(['cost', 'units']);

/** A client of Keyhold. Make one for the process, and share it. */
export class Keyhold extends Management {
  readonly #transport: Transport;
  readonly #caller: Caller;
  readonly #remote: Remote;
  readonly #local: Local | undefined;
  readonly #watches: Watches;
  readonly #timeoutMs: number;
  readonly #stats: Stats = { local: 0, remote: 0 };

  constructor(options: KeyholdOptions) {
    checkNames('the client', options, optionNames);
    const { urls, key, local, timeoutMs = 5000, tls, fetch: ownFetch } = options;
    if (!(timeoutMs > 0 && timeoutMs < 2 ** 31)) throw new TypeError('keyhold: timeoutMs must be a positive number of milliseconds');
    if (ownFetch && local) throw new TypeError('keyhold: local does not work through fetch, whose open calls keep a process alive');
    const host = ownFetch ? undefined : nodeProcess;
    if (tls && !host) throw new TypeError('keyhold: tls needs Node.js, and no fetch option');
    const transport = host ? socketTransport(host, tls) : fetchTransport(ownFetch ?? ((url, init) => fetch(url, init)));
    const nodes = new Nodes(urls, transport, host !== undefined);
    const caller = new Caller(nodes, key);
    super(caller);
    this.#transport = transport;
    this.#caller = caller;
    this.#timeoutMs = timeoutMs;
    this.#remote = new Remote(nodes, timeoutMs);
    this.#local = local && digestNow ? new Local(nodes, this.#remote, this.#stats, digestNow) : undefined;
    this.#watches = new Watches(this.#remote, this.#local?.lease);
  }

  /**
   * Judges a key. A refusal is a verdict, so look at `valid`; a missing key is
   * `malformed`. It rejects with {@link Unavailable} if there is no verdict.
   */
  verify(key: string | null | undefined, question: Question = {}): Promise<Verdict> {
    // This is not async, because a second promise would be a good part of a local check's cost.
    try {
      checkQuestion(question);
    } catch (error) {
      return Promise.reject(error as TypeError);
    }
    if (!mayBeKey(key)) return Promise.resolve(malformed);
    const local = this.#local?.check(key, question);
    if (local) return local;
    this.#stats.remote++;
    return this.#remote.verify(key, copyQuestion(question));
  }

  /** Replaces the estimate of a verdict's `reservation` with the true amounts. What is left out stays as it was estimated. */
  async settle(reservation: string, amounts: Pick<Question, 'cost' | 'units'> = {}): Promise<Schemas['Settled']> {
    checkNames('settle', amounts, amountNames);
    checkAmounts(amounts);
    const read = (body: Json) => (isCount(body.cost) && isCount(body.shortfall) ? (body as Schemas['Settled']) : undefined);
    const body = { ...amounts, reservation };
    return this.#caller.send({ method: 'POST', route: '/v1/verify/settle', body, options: { timeoutMs: this.#timeoutMs }, repeatable: true, anonymous: true }, { read });
  }

  /**
   * Says when a key stops passing a question, and spends nothing. That takes a
   * fraction of a second with `local`, and up to 5 seconds without.
   */
  watch(key: string | null | undefined, question: Question = {}): Watch {
    checkQuestion(question);
    if (!mayBeKey(key)) return { signal: AbortSignal.abort(malformed), stop() {} };
    this.#local?.start();
    return this.#watches.add(key, copyQuestion(question));
  }

  get stats(): Stats {
    return { ...this.#stats };
  }

  /** Ends the watches and sends the last reports, within 5 seconds. Later checks all go to a node. */
  async close(): Promise<void> {
    this.#watches.endAll(new Unavailable('the client was closed'));
    await this.#local?.close();
    this.#transport.close();
  }
}
