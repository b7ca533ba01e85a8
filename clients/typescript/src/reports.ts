import type { Nodes } from './nodes.js';
import { now, since, type Moment } from './time.js';

const maxUses = 1000;
const maxTicketBytes = 500_000;
const maxWaitingBytes = 64 << 20;
const maxAgeMs = 3_600_000;
const timeoutMs = 2000;

/** Tells the nodes how often verdicts were reused, and gives unused allotments back. */
export class Reports {
  readonly #nodes: Nodes;
  #uses: { ticket: string; calls: number; unused: number }[] = [];
  #ticketBytes = 0;
  /** Oldest first. A body is never changed, so that it counts once however often it is sent. */
  readonly #waiting = new Set<{ body: string; at: Moment }>();
  #waitingBytes = 0;

  constructor(nodes: Nodes) {
    this.#nodes = nodes;
  }

  add(ticket: string, calls: number, unused: number): void {
    if (calls === 0 && unused === 0) return;
    if (this.#uses.length === maxUses || this.#ticketBytes + ticket.length > maxTicketBytes) this.#seal();
    this.#uses.push({ ticket, calls, unused });
    this.#ticketBytes += ticket.length;
  }

  /** Sends what waits, until a report finds no node to take it. */
  async send(how: { background: boolean; signal: AbortSignal }): Promise<void> {
    this.#seal();
    for (const report of this.#waiting) {
      if (since(report.at) < maxAgeMs && !(await this.#deliver(report.body, how))) return;
      this.#drop(report);
    }
  }

  async #deliver(body: string, how: { background: boolean; signal: AbortSignal }): Promise<boolean> {
    const call = { method: 'POST', target: '/v1/verify/report', body, timeoutMs, read: () => true, ...how };
    for (const node of this.#nodes.inOrder()) {
      const result = await this.#nodes.ask(node, call).catch(() => undefined);
      if (!result) break;
      if (!result.error || result.status === 400) return true;
    }
    return false;
  }

  get empty(): boolean {
    return this.#uses.length === 0 && this.#waiting.size === 0;
  }

  #seal(): void {
    if (this.#uses.length === 0) return;
    const body = JSON.stringify({ id: crypto.randomUUID(), uses: this.#uses });
    this.#uses = [];
    this.#ticketBytes = 0;
    this.#waiting.add({ body, at: now() });
    this.#waitingBytes += body.length;
    for (const oldest of this.#waiting) {
      if (this.#waitingBytes <= maxWaitingBytes) break;
      this.#drop(oldest);
    }
  }

  #drop(report: { body: string; at: Moment }): void {
    if (this.#waiting.delete(report)) this.#waitingBytes -= report.body.length;
  }
}
