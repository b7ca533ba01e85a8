import { inBackground } from './runtime.js';

// In Node.js the global is a getter, which costs as much as reading the clock.
const monotonic = performance;
const epoch = Date.now();

/** A moment on both clocks: the monotonic one can stand still while a machine sleeps. */
export interface Moment {
  readonly mono: number;
  readonly wall: number;
}

export function now(): Moment {
  return { mono: monotonic.now(), wall: Date.now() - epoch };
}

/** The milliseconds since a moment, by the clock that says more. */
export function since(then: Moment, at: Moment = now()): number {
  return Math.max(at.mono - then.mono, at.wall - then.wall);
}

/** Waits, but no longer than the signal lets it. */
export function pause(ms: number, { signal, background }: { signal?: AbortSignal; background?: boolean } = {}): Promise<void> {
  return new Promise((resolve) => {
    const done = () => {
      clearTimeout(timer);
      signal?.removeEventListener('abort', done);
      resolve();
    };
    const timer = setTimeout(done, signal?.aborted ? 0 : ms);
    if (background) inBackground(timer);
    signal?.addEventListener('abort', done);
  });
}
