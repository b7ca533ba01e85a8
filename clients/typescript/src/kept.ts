import type { Lease, Terms } from './lease.js';
import { sameIn, type Question } from './question.js';
import type { Reports } from './reports.js';
import type { Moment } from './time.js';
import type { Verdict } from './verdict.js';

const maxVerdicts = 100_000;
const maxForKey = 16;

export interface Kept extends Terms {
  /** When `ms` is over on each clock. Small whole numbers lie in the object itself, which saves a check three reads of memory. */
  readonly monoEnd: number;
  readonly wallEnd: number;
  readonly question: Question;
  /** Made once, so that a check need not make a promise. */
  readonly verdict: Promise<Verdict>;
  readonly ticket: string;
  readonly calls: number;
  reused: number;
  reported: number;
}

/** The verdicts that a client holds, by the digests of their keys. One that leaves is reported. */
export class KeptVerdicts {
  readonly #lease: Lease;
  readonly #reports: Reports;
  readonly #byDigest = new Map<string, Kept[]>();
  #size = 0;

  constructor(lease: Lease, reports: Reports) {
    this.#lease = lease;
    this.#reports = reports;
  }

  /** The verdict on this question, which may be used up, over or named. */
  find(digest: string, question: Question): Kept | undefined {
    const list = this.#byDigest.get(digest);
    if (list) for (const kept of list) if (sameIn(kept.parts, kept.question, question)) return kept;
    return undefined;
  }

  holds(kept: Kept, at: Moment): boolean {
    return at.mono < kept.monoEnd && at.wall < kept.wallEnd && !this.#lease.hasNamed(kept);
  }

  add(digest: string, kept: Kept, at: Moment): void {
    const rival = this.find(digest, kept.question);
    if (!this.holds(kept, at) || (rival && this.holds(rival, at) && rival.calls - rival.reused > kept.calls)) return this.#report(kept, true);
    if (rival) this.end(digest, rival);
    const list = this.#byDigest.get(digest) ?? [];
    if (list.length === maxForKey) this.end(digest, list[0]!);
    this.#byDigest.set(digest, list.concat(kept));
    // Many go at once, because a Map is slow to find its first entry after deletions.
    if (++this.#size > maxVerdicts) this.#endOldest(0.99 * maxVerdicts);
  }

  end(digest: string, kept: Kept): void {
    const list = this.#byDigest.get(digest)!;
    if (list.length === 1) this.#byDigest.delete(digest);
    else list.splice(list.indexOf(kept), 1);
    this.#size--;
    this.#report(kept, true);
  }

  endAll(): void {
    this.#endOldest(0);
  }

  /** Ends the verdicts that no longer hold, and reports the use of the others. */
  sweep(at: Moment): void {
    for (const [digest, list] of this.#byDigest) {
      for (let i = list.length - 1; i >= 0; i--) {
        const kept = list[i]!;
        if (this.holds(kept, at)) this.#report(kept, false);
        else this.end(digest, kept);
      }
    }
  }

  #endOldest(leave: number): void {
    for (const [digest, list] of this.#byDigest) {
      if (this.#size <= leave) return;
      for (const kept of [...list]) this.end(digest, kept);
    }
  }

  #report(kept: Kept, ended: boolean): void {
    this.#reports.add(kept.ticket, kept.reused - kept.reported, ended ? kept.calls - kept.reused : 0);
    kept.reported = kept.reused;
  }
}
