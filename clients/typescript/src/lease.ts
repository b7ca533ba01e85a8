import { isCount, isObject, isStrings, type Json } from './json.js';
import type { Nodes } from './nodes.js';
import { partsOf } from './question.js';
import { now, pause, since, type Moment } from './time.js';

const maxNames = 100_000;
/** A name is remembered for this many answers, which outlasts a call that is in flight. */
const namedFor = 100;
/** After this long with no check or watch, the lease is left to lapse until the next. */
const idleAfterMs = 10_000;

/** When a verdict was asked for. */
export interface Asked {
  readonly at: Moment;
  /** That of the last answer that had counted. */
  readonly number: number;
}

/** The terms on which a verdict may be kept. */
export interface Terms extends Asked {
  readonly names: readonly string[];
  readonly parts: number;
  readonly ms: number;
}

function readAnswer({ store, lease_ms: ms, changed, reset }: Json) {
  if (typeof store !== 'string' || !isCount(ms) || typeof reset !== 'boolean' || !isStrings(changed)) return undefined;
  return { store, ms, changed, reset };
}

/** Holds the lease, and knows what its answers have named. See docs/local-protocol.md. */
export class Lease {
  readonly #nodes: Nodes;
  /** When the last call that counted was sent. */
  #sent: Moment | undefined;
  #ms = 0;
  /** When a check or a watch last asked whether it is running. */
  #wanted = 0;
  #store: string | undefined;
  #number = 0;
  /** The last answer that named each name, and everything. */
  readonly #named = new Map<string, number>();
  #everything = 0;
  /** Of the answers up to this one, some names have been forgotten. */
  #forgotten = 0;

  constructor(nodes: Nodes) {
    this.#nodes = nodes;
  }

  running(at: Moment): boolean {
    this.#wanted = at.mono;
    return this.#sent !== undefined && since(this.#sent, at) < this.#ms;
  }

  asking(): Asked {
    return { at: now(), number: this.#number };
  }

  /** Reads the `keep` of a verdict that has just arrived, or gives undefined if it must not be kept. */
  terms(keep: unknown, { at, number }: Asked): Terms | undefined {
    if (!isObject(keep) || this.#store === undefined || keep.store !== this.#store || number <= this.#forgotten) return undefined;
    const { names, depends_on: dependsOn, ms } = keep;
    if (!isStrings(names) || names.length === 0 || !isStrings(dependsOn) || !isCount(ms)) return undefined;
    const parts = partsOf(dependsOn);
    return parts === undefined ? undefined : { at, number, names, parts, ms };
  }

  hasNamed({ number, names }: Terms): boolean {
    if (this.#everything >= number) return true;
    if (this.#named.size === 0) return false;
    for (const name of names) if ((this.#named.get(name) ?? -1) >= number) return true;
    return false;
  }

  /** Drops old names. Every verdict that they name must have been ended first. */
  forget(): void {
    for (const [name, number] of this.#named) {
      if (number > this.#number - namedFor) continue;
      this.#named.delete(name);
      this.#forgotten = Math.max(this.#forgotten, number);
    }
  }

  /** Makes one call after another, until the signal aborts. */
  async hold(signal: AbortSignal): Promise<void> {
    // This passes over a node that gives no lease and yet keeps its place in the order.
    let passed = 0;
    this.#wanted = now().mono;
    while (!signal.aborted) {
      if (now().mono - this.#wanted > idleAfterMs) {
        await pause(100, { signal, background: true });
        continue;
      }
      const all = this.#nodes.inOrder();
      const well = all.filter((node) => !node.failedAt);
      const node = well[passed % well.length] ?? all[0];
      const sent = now();
      const age = this.#sent && since(this.#sent, sent);
      const body = JSON.stringify(age === undefined ? { left_ms: 0 } : { since_ms: Math.ceil(age), left_ms: Math.max(0, Math.floor(this.#ms - age)) });
      const call = { method: 'POST', target: '/v1/verify/lease', body, timeoutMs: 1000, background: true, signal, read: readAnswer };
      const result = await this.#nodes.ask(node, call).catch(() => undefined);
      if (!result || signal.aborted) break;
      if (!result.error && since(sent) < result.value.ms) {
        this.#count(sent, result.value);
        continue;
      }
      if (this.#nodes.inOrder().indexOf(node) === all.indexOf(node)) passed++;
      await pause(result.error && result.status === 404 ? Math.max(100, 1000 / all.length) : 100 + 100 * Math.random(), { signal, background: true });
    }
  }

  #count(sent: Moment, { store, ms, changed, reset }: NonNullable<ReturnType<typeof readAnswer>>): void {
    const number = ++this.#number;
    for (const name of changed) this.#named.set(name, number);
    if (reset || store !== this.#store || this.#named.size > maxNames) {
      this.#everything = number;
      this.#named.clear();
    }
    this.#store = store;
    this.#sent = sent;
    this.#ms = ms;
  }
}
