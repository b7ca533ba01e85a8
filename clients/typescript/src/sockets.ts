import { maxAnswerBytes, type Answer, type Outgoing, type Silence, type TlsOptions, type Transport } from './transport.js';

/**
 * Sends with node:http. Unlike `fetch`, that can hold a call open without
 * keeping the process alive, and knows whether a request was sent.
 */
export function socketTransport(host: NodeJS.Process, tls: TlsOptions = {}): Transport {
  const http = host.getBuiltinModule('node:http');
  const https = host.getBuiltinModule('node:https');
  const { Buffer } = host.getBuiltinModule('node:buffer');
  // An idle connection is dropped well before Keyhold or a usual balancer would drop it.
  const pool = { keepAlive: true, timeout: 30_000 };
  const plain = new http.Agent(pool);
  const secure = new https.Agent({ ...pool, ca: tls.ca, cert: tls.cert, key: tls.key });

  const sendOnce = (url: string, { method, target, headers, body, timeoutMs, signal, background, download }: Outgoing) =>
    new Promise<Answer | Silence>((resolve) => {
      const encrypted = url.startsWith('https:');
      const request = (encrypted ? https : http).request(url + target, { method, headers, signal, agent: encrypted ? secure : plain });
      let sent = false;
      let over = false;
      const finish = (result: Answer | Silence) => {
        over = true;
        clearTimeout(timer);
        resolve(result);
      };
      const fail = (why: string, oldConnection = false) => {
        if (over) return;
        finish({ status: 0, why, sent, oldConnection });
        request.destroy();
      };
      const timer = setTimeout(() => fail('timed out'), timeoutMs);
      if (background) timer.unref();

      request.on('error', (error: NodeJS.ErrnoException) => fail(error.code ?? 'the connection failed', request.reusedSocket && !signal?.aborted));
      request.on('socket', (socket) => {
        if (background) socket.unref();
        const write = () => {
          if (over) return;
          if (!socket.writable || socket.readableEnded) return fail('the connection was closed', request.reusedSocket);
          sent = true;
          request.end(body);
        };
        // After two turns the event loop has polled, and so knows if the node has closed this connection.
        if (request.reusedSocket) setImmediate(() => setImmediate(write));
        else socket.once(encrypted ? 'secureConnect' : 'connect', write);
      });
      request.on('response', (response) => {
        const head = { status: response.statusCode ?? 500, retryAfter: response.headers['retry-after'] };
        response.on('error', () => fail('the answer was cut short'));
        if (download && head.status === 200) return finish({ ...head, text: '', chunks: response });
        const chunks: Uint8Array[] = [];
        let size = 0;
        response.on('data', (chunk: Uint8Array) => {
          if ((size += chunk.length) > maxAnswerBytes) fail('the answer is too large');
          else chunks.push(chunk);
        });
        response.on('end', () => finish({ ...head, text: Buffer.concat(chunks).toString() }));
      });
    });

  return {
    async send(url, request) {
      for (;;) {
        const result = await sendOnce(url, request);
        // Each such try uses up one closed connection of the pool.
        if (!('why' in result && result.oldConnection && !result.sent)) return result;
      }
    },
    close() {
      for (const agent of [plain, secure]) {
        for (const socket of Object.values(agent.freeSockets).flat()) socket?.destroy();
      }
    },
  };
}
