import type { Json } from './json.js';
import type { Failure, Nodes, Result } from './nodes.js';
import type { Question } from './question.js';
import { digest } from './runtime.js';
import { readVerdict, type Verdict } from './verdict.js';

const maxKnownKeys = 100_000;

/** An answer of /v1/verify/local. */
export interface Offer {
  verdict: Verdict;
  keep?: unknown;
}

function readOffer({ verdict, keep }: Json): Offer | undefined {
  const read = readVerdict(verdict);
  return read && { verdict: read, keep };
}

/** Asks the nodes for verdicts, and never sends a question twice if that could charge it twice. */
export class Remote {
  readonly #nodes: Nodes;
  readonly #timeoutMs: number;
  /** What each key's last verdict showed it to spend, by digest. A key that spends only its cost is left out. */
  readonly #spends = new Map<string, 'nothing' | 'requests'>();

  constructor(nodes: Nodes, timeoutMs: number) {
    this.#nodes = nodes;
    this.#timeoutMs = timeoutMs;
  }

  async verify(key: string, question: Question): Promise<Verdict> {
    const id = await digest(key);
    const result = await this.#ask('/v1/verify', { ...question, key }, this.#harmless(id, question), readVerdict);
    if (result.error) throw result.error;
    this.#learn(id, result.value);
    return result.value;
  }

  async verifyLocal(key: string, id: string, question: Question, recent: object | undefined): Promise<Offer> {
    const result = await this.#ask('/v1/verify/local', { ...question, key, recent }, this.#harmless(id, question), readOffer);
    if (result.error && result.status === 404) return { verdict: await this.verify(key, question) };
    if (result.error) throw result.error;
    this.#learn(id, result.value.verdict);
    return result.value;
  }

  /** Judges a key but not its limits or credits. Only a node of an earlier release can refuse for those. */
  async watch(key: string, question: Question): Promise<Offer> {
    const body = { ...question, key, cost: undefined, units: undefined, reserve: undefined };
    const result = await this.#ask('/v1/verify/local', { ...body, watch: true }, true, readOffer);
    if (!result.error) return result.value;
    if (result.status !== 404) throw result.error;
    const plain = await this.#ask('/v1/verify', { ...body, cost: 0 }, true, readVerdict);
    if (plain.error) throw plain.error;
    return { verdict: plain.value };
  }

  async #ask<T>(target: string, body: object, harmless: boolean, read: (body: Json) => T | undefined): Promise<Result<T>> {
    const call = { method: 'POST', target, body: JSON.stringify(body), timeoutMs: this.#timeoutMs, read };
    let failure: Failure | undefined;
    for (const node of this.#nodes.inOrder()) {
      let result = await this.#nodes.ask(node, call);
      if (result.error && result.oldConnection && harmless) result = await this.#nodes.ask(node, call);
      if (!result.error || (result.doubt && !harmless) || (result.status === 404 && target !== '/v1/verify')) return result;
      // What is wrong with the question matters more than which node is down.
      if (failure?.status !== 400) failure = result;
    }
    return failure!;
  }

  #harmless(id: string, { cost, units = {} }: Question): boolean {
    const spends = this.#spends.get(id);
    if (spends === 'nothing') return true;
    // Even at no cost, a call takes one of a named limit's requests.
    return cost === 0 && Object.values(units ?? {}).every((amount) => amount === 0) && (spends !== 'requests' || units?.requests === 0);
  }

  #learn(id: string, verdict: Verdict): void {
    if (verdict.limits?.length) this.#spends.set(id, 'requests');
    else if (verdict.ratelimit || verdict.credits || verdict.code === 'out_of_credits') this.#spends.delete(id);
    else if (verdict.valid) this.#spends.set(id, 'nothing');
    if (this.#spends.size <= maxKnownKeys) return;
    for (const oldest of this.#spends.keys()) {
      if (this.#spends.size <= 0.99 * maxKnownKeys) break;
      this.#spends.delete(oldest);
    }
  }
}
