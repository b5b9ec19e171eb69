import { Pipelines, type Pipeline } from '#contracts/pipeline';
import { required, Settings } from '#contracts/settings';
import {
  addressList,
  clientAddress,
  signatureVerifier,
  tokenMatches,
  type AddressList,
  type Verifier,
} from '#ingest/auth';
import { authorize } from '#ingest/routing';
import { BadInput } from '#platform/core';
import { Inject, Injectable, type CanActivate, type ExecutionContext } from '@nestjs/common';
import type { FastifyRequest } from 'fastify';

/** Who may post to a pipeline: an allowed address, with the ingest token or the sender's signature. */
@Injectable()
export class WebhookGuard implements CanActivate {
  private readonly verifiers = new Map<Pipeline, Verifier>();
  private readonly allowed = new Map<Pipeline, AddressList>();
  private readonly proxies: AddressList;

  constructor(
    @Inject(Settings) private readonly settings: Settings,
    private readonly pipelines: Pipelines,
  ) {
    this.proxies = addressList(settings.PRECEDENT_TRUSTED_PROXIES);
    for (const pipeline of pipelines.all) {
      if (pipeline.allow_ips.length > 0) this.allowed.set(pipeline, addressList(pipeline.allow_ips));
      if (!pipeline.signature) continue;
      const secrets = required(settings, pipeline.signature.secret_env, `the signature of ${pipeline.name}`).split(',');
      this.verifiers.set(pipeline, signatureVerifier(pipeline.signature, secrets));
    }
  }

  canActivate(context: ExecutionContext): boolean {
    const request = context
      .switchToHttp()
      .getRequest<FastifyRequest<{ Params: { pipeline: string }; Body?: Buffer }>>();
    const pipeline = this.pipelines.find(request.params.pipeline);
    if (pipeline) this.checkAddress(pipeline, request);

    // An unknown pipeline needs the token too, since the answer lists the known ones.
    const verify = pipeline && this.verifiers.get(pipeline);
    if (!verify) authorize(request, 'PRECEDENT_INGEST_TOKEN');
    else if (!tokenMatches(request.headers.authorization, this.settings.PRECEDENT_INGEST_TOKEN))
      verify(request.body ?? Buffer.alloc(0), request.headers);
    return true;
  }

  private checkAddress(pipeline: Pipeline, { socket, headers }: FastifyRequest): void {
    const allowed = this.allowed.get(pipeline);
    if (!allowed) return;
    const address = clientAddress(socket.remoteAddress, headers['x-forwarded-for'], this.proxies);
    if (allowed.has(address)) return;
    throw new BadInput('address_not_allowed', `The address ${address} may not post to this pipeline.`, {
      field: 'allow_ips',
      remedy: "Add it to the pipeline's allow_ips or, if it is your proxy's, to PRECEDENT_TRUSTED_PROXIES.",
      status: 403,
    });
  }
}
