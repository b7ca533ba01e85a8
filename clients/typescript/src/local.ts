import { isCount, isObject } from './json.js';
import { KeptVerdicts } from './kept.js';
import { Lease } from './lease.js';
import type { Nodes } from './nodes.js';
import { allParts, copyQuestion, sameIn, type Question } from './question.js';
import type { Remote } from './remote.js';
import { Reports } from './reports.js';
import { inBackground, nodeProcess } from './runtime.js';
import { now, pause, since } from './time.js';
import type { Verdict } from './verdict.js';

const reportEveryMs = 2000;
const lastReportsMs = 5000;

export interface Stats {
  /** The checks answered from memory. */
  local: number;
  /** The checks put to a node. */
  remote: number;
}

/** The clients at work. They share a listener, since Node.js warns of more than ten. */
const working = new Set<Local>();

function beforeExit(): void {
  for (const local of working) local.beforeExit();
}

/** Answers checks from kept verdicts while it has a lease. Nothing that it does in the background keeps a process alive. */
export class Local {
  readonly lease: Lease;
  readonly #remote: Remote;
  readonly #reports: Reports;
  readonly #kept: KeptVerdicts;
  readonly #stats: Stats;
  readonly #digest: (key: string) => string;
  readonly #closing = new AbortController();
  /** The calls that may yet bring an allotment. */
  readonly #asking = new Set<Promise<unknown>>();
  #state: 'new' | 'working' | 'closed' = 'new';
  #checksAtExit = 0;
  /** Verdicts on the same question share one copy of it. */
  #lastQuestion = copyQuestion({});

  constructor(nodes: Nodes, remote: Remote, stats: Stats, digest: (key: string) => string) {
    this.lease = new Lease(nodes);
    this.#remote = remote;
    this.#reports = new Reports(nodes);
    this.#kept = new KeptVerdicts(this.lease, this.#reports);
    this.#stats = stats;
    this.#digest = digest;
  }

  start(): void {
    if (this.#state !== 'new') return;
    this.#state = 'working';
    if (working.size === 0) nodeProcess?.on('beforeExit', beforeExit);
    working.add(this);
    void this.lease.hold(this.#closing.signal);
    this.#keepReporting(this.#closing.signal);
  }

  /** Gives undefined for a question that must go to /v1/verify. */
  check(key: string, question: Question): Promise<Verdict> | undefined {
    this.start();
    const at = now();
    if (this.#state === 'closed' || question.reserve != null || !this.lease.running(at)) return undefined;
    const digest = this.#digest(key);
    const kept = this.#kept.find(digest, question);
    if (kept && kept.reused < kept.calls && this.#kept.holds(kept, at)) {
      kept.reused++;
      this.#stats.local++;
      return kept.verdict;
    }
    let recent;
    if (kept) {
      this.#kept.end(digest, kept);
      if (!this.lease.hasNamed(kept)) recent = { calls: kept.reused + 1, ms: Math.ceil(since(kept.at, at)) };
    }
    this.#stats.remote++;
    if (!sameIn(allParts, this.#lastQuestion, question)) this.#lastQuestion = copyQuestion(question);
    const asking = this.#ask(key, digest, this.#lastQuestion, recent).finally(() => this.#asking.delete(asking));
    this.#asking.add(asking);
    return asking;
  }

  async close(): Promise<void> {
    this.#state = 'closed';
    this.#closing.abort();
    working.delete(this);
    if (working.size === 0) nodeProcess?.off('beforeExit', beforeExit);
    await this.#reportAll();
  }

  /** The event comes again when the reports are done, so a node that is down gets one round and no more. */
  beforeExit(): void {
    const checks = this.#stats.local + this.#stats.remote;
    if (checks === this.#checksAtExit) return;
    this.#checksAtExit = checks;
    void this.#reportAll();
  }

  async #ask(key: string, digest: string, question: Question, recent: object | undefined): Promise<Verdict> {
    const asked = this.lease.asking();
    const { verdict, keep } = await this.#remote.verifyLocal(key, digest, question, recent);
    if (!verdict.valid || verdict.stale || !isObject(keep)) return verdict;
    // With no calls there is nothing to report, and no ticket.
    const { calls, ticket = calls === 0 ? '' : undefined } = keep;
    if (!isCount(calls) || typeof ticket !== 'string') return verdict;
    const terms = this.#state === 'working' ? this.lease.terms(keep, asked) : undefined;
    if (terms) {
      const { at, number, names, parts, ms } = terms;
      const [monoEnd, wallEnd] = [Math.floor(at.mono + ms), Math.floor(at.wall + ms)];
      this.#kept.add(digest, { at, number, names, parts, ms, monoEnd, wallEnd, question, verdict: Promise.resolve(verdict), ticket, calls, reused: 0, reported: 0 }, now());
    } else {
      this.#reports.add(ticket, 0, calls);
    }
    return verdict;
  }

  #keepReporting(signal: AbortSignal): void {
    let sending: Promise<void> | undefined;
    const timer = setInterval(() => {
      this.#kept.sweep(now());
      this.lease.forget();
      sending ??= this.#reports.send({ background: true, signal }).finally(() => (sending = undefined));
    }, reportEveryMs);
    inBackground(timer);
    signal.addEventListener('abort', () => clearInterval(timer));
  }

  async #reportAll(): Promise<void> {
    this.#kept.endAll();
    const how = { background: false, signal: AbortSignal.timeout(lastReportsMs) };
    const timeUp = new Promise((resolve) => how.signal.addEventListener('abort', resolve));
    await Promise.all([this.#reports.send(how), Promise.race([Promise.allSettled(this.#asking), timeUp])]);
    for (let tries = 0; tries < 3 && !this.#reports.empty && !how.signal.aborted; tries++) {
      await pause(tries * 200, how);
      await this.#reports.send(how);
    }
  }
}
