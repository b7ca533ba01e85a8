const maxOperation = 8 << 10;

/** A request as the client wrote it, whatever the framework. Its text has a character for each byte. */
export interface Incoming {
  method: string;
  /** The path and query. */
  target: string;
  peer: string | undefined;
  /** Every value under a name in lower case. */
  header(this: void, name: string): string[];
  /** Calls back when the response is over, if the server tells. */
  onEnd(this: void, done: () => void): void;
}

export interface NodeRequest {
  method?: string | undefined;
  rawHeaders: string[];
  socket: { remoteAddress?: string | undefined };
}

export interface NodeResponse {
  closed?: boolean;
  once(event: 'close', listener: () => void): unknown;
}

/** Reads the raw headers, because Node.js drops a second Authorization from the parsed ones. */
export function fromNode({ method = '', rawHeaders, socket }: NodeRequest, target: string, response: NodeResponse): Incoming {
  return {
    method,
    target,
    peer: socket.remoteAddress,
    header: (name) => rawHeaders.filter((_, i) => i % 2 === 1 && rawHeaders[i - 1]!.length === name.length && rawHeaders[i - 1]!.toLowerCase() === name),
    onEnd: (done) => void (response.closed ? done() : response.once('close', done)),
  };
}

/** Reads bytes as UTF-8, or gives undefined: a replaced byte would make another key or path of them. */
export function decodeBytes(bytes: string): string | undefined {
  if (!/[\x80-\uffff]/.test(bytes)) return bytes;
  if (/[\u0100-\uffff]/.test(bytes)) return undefined;
  try {
    return new TextDecoder('utf-8', { fatal: true, ignoreBOM: true }).decode(Uint8Array.from(bytes, (byte) => byte.charCodeAt(0)));
  } catch {
    return undefined;
  }
}

/**
 * The method and the path. The query stays behind: it plays no part and may hold
 * secrets. With no operation, only keys that allow every one pass.
 */
export function operationOf({ method, target }: Incoming): string | undefined {
  const operation = `${method} ${target.split('?', 1)[0]!.replace(/^https?:\/\/[^/]*/i, '')}`;
  return operation.length > maxOperation ? undefined : decodeBytes(operation);
}

export function isPreflight({ method, header }: Incoming): boolean {
  return method === 'OPTIONS' && header('origin').some(Boolean) && header('access-control-request-method').some(Boolean);
}
