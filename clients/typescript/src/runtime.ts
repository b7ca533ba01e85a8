// What Node.js offers beyond the web's APIs. Nothing is imported, so that a
// bundler for an edge function finds nothing that it cannot resolve.

const host = globalThis as { process?: Partial<NodeJS.Process>; navigator?: { userAgent?: string } };

// Cloudflare's workers imitate Node.js, but do no work between requests.
const real = host.process?.getBuiltinModule && host.navigator?.userAgent !== 'Cloudflare-Workers';

/** Undefined where there can be no background work. */
export const nodeProcess = real ? (host.process as NodeJS.Process) : undefined;

const hash = nodeProcess?.getBuiltinModule('node:crypto').hash;

/** The SHA-256 of a key, a byte to a character. Only Node.js can give it without a wait. */
export const digestNow = hash && ((key: string): string => hash('sha256', key, 'binary'));

export async function digest(key: string): Promise<string> {
  return digestNow?.(key) ?? String.fromCharCode(...new Uint8Array(await crypto.subtle.digest('SHA-256', new TextEncoder().encode(key))));
}

/** Stops a timer from keeping the process alive. Timers are numbers outside Node.js. */
export function inBackground<T extends { unref?: () => unknown }>(timer: T): T {
  timer.unref?.();
  return timer;
}
