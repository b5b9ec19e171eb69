import { routes, type Route } from '#api';
import type { Pipelines } from '#pipeline';
import type { Settings } from '#settings';
import { metrics } from '#telemetry';
import { FastifyAdapter } from '@nestjs/platform-fastify';
import { sendProblem } from './problem.filter.js';

declare module 'fastify' {
  interface FastifyInstance {
    settings: Settings;
    pipelines: Pipelines;
  }
}

const MAX_FILE_BYTES = 100 * 2 ** 20;
const FILE_ROUTES = (Object.values(routes) as Route[]).filter(({ body }) => body === 'file');

export function createHttpAdapter(settings: Settings, pipelines: Pipelines): FastifyAdapter {
  const adapter = new FastifyAdapter({
    bodyLimit: settings.PRECEDENT_MAX_BODY_BYTES,
    requestTimeout: 300_000,
    // An id of 512 characters, each percent-encoded.
    routerOptions: { maxParamLength: 6200, ignoreTrailingSlash: true },
    frameworkErrors: sendProblem,
    // Fastify's own answer while closing is no problem document.
    return503OnClosing: false,
  });
  const server = adapter.getInstance();
  server.decorate('settings', settings).decorate('pipelines', pipelines);

  // Bodies stay bytes: signatures are over them, and senders often name the wrong type.
  server.removeAllContentTypeParsers();
  server.addContentTypeParser('*', { parseAs: 'buffer' }, (_request, body, parsed) => parsed(null, body));
  server.addHook('onRoute', (route) => {
    if (FILE_ROUTES.some(({ method, path }) => method === route.method && path === route.url))
      route.bodyLimit = MAX_FILE_BYTES;
  });
  server.addHook('onResponse', (request, reply, next) => {
    const labels = { route: request.routeOptions.url ?? 'unknown', method: request.method, status: reply.statusCode };
    metrics.httpRequests.observe(labels, reply.elapsedTime / 1000);
    next();
  });
  return adapter;
}
