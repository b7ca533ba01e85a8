import { KeyholdError, Unavailable } from './errors.js';
import type { Lease, Terms } from './lease.js';
import type { Question } from './question.js';
import type { Remote } from './remote.js';
import { inBackground } from './runtime.js';
import { now, since, type Moment } from './time.js';

const lookEveryMs = 50;
const minGapMs = 250;
const retryMs = 1000;
const pollMs = 5000;
const giveUpMs = 30_000;

/** Follows a key for as long as a stream or a WebSocket is open. */
export interface Watch {
  /**
   * Aborts when the watch ends. Its `reason` is the refusal if the key has
   * stopped working, and an error if it could not be checked or `stop` was called.
   */
  readonly signal: AbortSignal;
  stop(this: void): void;
}

interface Watched {
  readonly key: string;
  readonly question: Question;
  readonly controller: AbortController;
  asking: boolean;
  askedAt: Moment;
  /** Whether the lease was running then. */
  leased: boolean;
  terms?: Terms | undefined;
  unansweredSince?: Moment | undefined;
}

/** Runs all of a client's watches on one timer. */
export class Watches {
  readonly #remote: Remote;
  readonly #lease: Lease | undefined;
  readonly #all = new Set<Watched>();
  #timer: ReturnType<typeof setInterval> | undefined;

  constructor(remote: Remote, lease: Lease | undefined) {
    this.#remote = remote;
    this.#lease = lease;
  }

  add(key: string, question: Question): Watch {
    const watched: Watched = { key, question, controller: new AbortController(), asking: false, askedAt: now(), leased: false };
    this.#all.add(watched);
    this.#timer ??= inBackground(setInterval(() => this.#look(), lookEveryMs));
    void this.#ask(watched);
    return { signal: watched.controller.signal, stop: () => this.#end(watched) };
  }

  endAll(reason: Error): void {
    for (const watched of this.#all) this.#end(watched, reason);
  }

  #end(watched: Watched, reason?: unknown): void {
    this.#all.delete(watched);
    if (this.#all.size === 0) {
      clearInterval(this.#timer);
      this.#timer = undefined;
    }
    watched.controller.abort(reason);
  }

  #look(): void {
    const at = now();
    for (const watched of this.#all) {
      if (watched.unansweredSince && since(watched.unansweredSince, at) >= giveUpMs) {
        this.#end(watched, new Unavailable(`a watched key could not be checked for ${giveUpMs / 1000} seconds`));
      } else if (!watched.asking && since(watched.askedAt, at) >= this.#gap(watched, at)) {
        void this.#ask(watched);
      }
    }
  }

  /** How long after its last question a watch is due for the next. */
  #gap({ terms, leased, unansweredSince }: Watched, at: Moment): number {
    if (unansweredSince) return retryMs;
    if (terms && (this.#lease?.hasNamed(terms) || since(terms.at, at) >= terms.ms)) return minGapMs;
    if (!this.#lease?.running(at)) return pollMs;
    if (terms) return Infinity;
    return leased ? pollMs : minGapMs;
  }

  async #ask(watched: Watched): Promise<void> {
    const asked = this.#lease?.asking();
    watched.asking = true;
    watched.askedAt = now();
    watched.leased = this.#lease?.running(watched.askedAt) ?? false;
    watched.unansweredSince ??= watched.askedAt;
    try {
      const { verdict, keep } = await this.#remote.watch(watched.key, watched.question);
      if (!verdict.valid && verdict.code !== 'rate_limited' && verdict.code !== 'out_of_credits') return this.#end(watched, verdict);
      watched.unansweredSince = undefined;
      watched.terms = asked && watched.leased ? this.#lease?.terms(keep, asked) : undefined;
    } catch (error) {
      if (error instanceof KeyholdError && error.status === 400) this.#end(watched, error);
    } finally {
      watched.asking = false;
    }
  }
}
