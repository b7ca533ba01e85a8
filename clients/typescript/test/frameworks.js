// The same small application in each framework, behind a guard for each set of options.

import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';

async function tick({ signal }, write) {
  while (!signal.aborted) {
    await write('tick\n');
    await sleep(50);
  }
}

const hello = (verdict) => ({ account_id: verdict?.accountId ?? null, reservation: verdict?.reservation });

async function listening(server) {
  if (!server.listening) await once(server, 'listening');
  server.unref();
  server.on('connection', (socket) => socket.unref());
  return { url: `http://127.0.0.1:${server.address().port}`, close: () => server.close().closeAllConnections() };
}

export const frameworks = {
  express: {
    header: (request, name) => request.get(name),
    async serve(keyhold, guards) {
      const { guard, watch } = await import('keyhold/express');
      const app = (await import('express')).default().set('env', 'test');
      for (const options of guards) app.use(guard(keyhold, options));
      app.get('/stream', async (request, response) => {
        await tick(watch(request), (line) => response.write(line));
        response.end();
      });
      app.use((request, response) => response.json(hello(request.keyhold)));
      return listening(app.listen(0, '127.0.0.1'));
    },
  },
  fastify: {
    header: (request, name) => request.headers[name.toLowerCase()],
    async serve(keyhold, guards) {
      const { guard, watch } = await import('keyhold/fastify');
      const app = (await import('fastify')).default();
      for (const options of guards) app.addHook('onRequest', guard(keyhold, options));
      app.get('/stream', async (request, reply) => {
        reply.hijack();
        await tick(watch(request), (line) => reply.raw.write(line));
        reply.raw.end();
      });
      app.all('*', (request) => hello(request.keyhold));
      await app.listen({ port: 0, host: '127.0.0.1' });
      return listening(app.server);
    },
  },
  hono: {
    header: (c, name) => c.req.header(name),
    async serve(keyhold, guards) {
      const { guard, watch } = await import('keyhold/hono');
      const { stream } = await import('hono/streaming');
      const app = new (await import('hono')).Hono().onError((_, c) => c.text('failed', 500));
      for (const options of guards) app.use(guard(keyhold, options));
      app.get('/stream', (c) => stream(c, (out) => tick(watch(c), (line) => out.write(line))));
      app.all('*', (c) => Response.json(hello(c.get('keyhold'))));
      return listening((await import('@hono/node-server')).serve({ fetch: app.fetch, port: 0, hostname: '127.0.0.1', overrideGlobalObjects: false }));
    },
  },
};
