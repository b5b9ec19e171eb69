import { registry, scrape } from '#platform/telemetry';
import { Controller, Get, Header, Res } from '@nestjs/common';
import type { FastifyReply } from 'fastify';
import { Lifecycle } from './lifecycle.js';

@Controller()
export class HealthController {
  constructor(private readonly lifecycle: Lifecycle) {}

  /** Liveness checks no dependency, so that an outage never restarts a pod. */
  @Get('/healthz')
  alive(): { status: string } {
    return { status: 'ok' };
  }

  @Get('/readyz')
  async ready(@Res({ passthrough: true }) reply: FastifyReply): Promise<{ status: string; problems?: string[] }> {
    const problems = await this.lifecycle.problems();
    if (problems.length === 0) return { status: 'ready' };
    reply.status(503);
    return { status: 'not ready', problems };
  }

  @Get('/metrics')
  @Header('content-type', registry.contentType)
  metrics(): Promise<string> {
    return scrape();
  }
}
