import { routes } from '#api';
import { answerSubmission, Inbox } from '#inbox';
import { Serves, type Call } from '#runtime';
import { Controller, Res, UseGuards } from '@nestjs/common';
import type { FastifyReply } from 'fastify';
import { Gate } from './gate.js';

@Controller()
@UseGuards(Gate)
export class WebhookController {
  constructor(private readonly inbox: Inbox) {}

  @Serves(routes.webhook)
  receive(call: Call<typeof routes.webhook>, @Res() reply: FastifyReply): Promise<void> {
    return answerSubmission(this.inbox, call, reply);
  }
}
