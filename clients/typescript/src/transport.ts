/** One HTTP request. A transport sends it once, and follows no redirect. */
export interface Outgoing {
  method: string;
  /** The path and query. */
  target: string;
  headers?: Record<string, string>;
  body?: string | undefined;
  timeoutMs: number;
  signal?: AbortSignal | undefined;
  /** The request must not keep the process alive. */
  background?: boolean;
  /** A successful answer's body is handed over unread, and the time-out ends at its headers. */
  download?: boolean;
}

export interface Answer {
  status: number;
  retryAfter: string | null | undefined;
  text: string;
  chunks?: AsyncIterable<Uint8Array>;
}

/** Why no answer came. It holds no error of the runtime's, since those can quote a request. */
export interface Silence {
  status: 0;
  why: string;
  /** The node may have heard the request. */
  sent: boolean;
  /** The connection may only have been an old one that was closing. */
  oldConnection?: boolean;
}

export interface Transport {
  send(url: string, request: Outgoing): Promise<Answer | Silence>;
  /** Closes the connections that are not in use. */
  close(): void;
}

/** PEM text, for a Keyhold with a private certificate authority or one that asks for a client's certificate. */
export interface TlsOptions {
  ca?: string | string[];
  cert?: string;
  key?: string;
}

/** Far above the largest page that the server's limits allow. */
export const maxAnswerBytes = 64 << 20;

const unconnected = new Set(['ECONNREFUSED', 'ENOTFOUND', 'EAI_AGAIN', 'UND_ERR_CONNECT_TIMEOUT', 'ConnectionRefused']);

/** Needs nothing but `fetch`, which often does not say whether a request that failed was sent. */
export function fetchTransport(send: typeof fetch): Transport {
  return {
    async send(url, { method, target, headers, body, timeoutMs, signal, download }) {
      const timeout = new AbortController();
      const timer = setTimeout(() => timeout.abort(), timeoutMs);
      const abort = () => timeout.abort();
      signal?.addEventListener('abort', abort);
      try {
        const response = await send(url + target, { method, headers, body, redirect: 'manual', signal: timeout.signal });
        // A browser's fetch gives a redirect the status 0.
        const head = { status: response.status || 302, retryAfter: response.headers.get('retry-after') };
        if (download && response.ok && response.body) return { ...head, text: '', chunks: response.body };
        return { ...head, text: await response.text() };
      } catch (error) {
        if (timeout.signal.aborted) return { status: 0, why: 'timed out', sent: true };
        const { code, cause } = error as { code?: string; cause?: { code?: string } };
        const known = [code, cause?.code].find((c) => c !== undefined && unconnected.has(c));
        return { status: 0, why: known ?? 'the connection failed', sent: !known, oldConnection: !known };
      } finally {
        clearTimeout(timer);
        signal?.removeEventListener('abort', abort);
      }
    },
    close() {},
  };
}
