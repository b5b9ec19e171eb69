import { routes, type EventPage, type EventRecord, type Story } from '#contracts/api';
import { eventKey } from '#contracts/messages';
import { answerSubmission, Inbox } from '#ingest/accept';
import { Serves, type Call } from '#platform/runtime';
import { Controller, Res, UseGuards } from '@nestjs/common';
import type { FastifyReply } from 'fastify';
import { AdminGuard } from '../admin.guard.js';
import { Eraser } from './eraser.js';
import { EventReader } from './event-reader.js';
import { notFound } from './event-rows.js';
import { Feedback } from './feedback.js';
import { Stories } from './stories.js';

@Controller()
@UseGuards(AdminGuard)
export class EventsController {
  constructor(
    private readonly inbox: Inbox,
    private readonly reader: EventReader,
    private readonly stories: Stories,
    private readonly feedback: Feedback,
    private readonly eraser: Eraser,
  ) {}

  @Serves(routes.submit)
  submit(call: Call<typeof routes.submit>, @Res() reply: FastifyReply): Promise<void> {
    return answerSubmission(this.inbox, call, reply);
  }

  @Serves(routes.listEvents)
  list({ pipeline, query }: Call<typeof routes.listEvents>): Promise<EventPage> {
    return this.reader.list(pipeline, query);
  }

  @Serves(routes.getEvent)
  get({ pipeline, id }: Call<typeof routes.getEvent>): Promise<EventRecord> {
    return this.reader.get(pipeline, id);
  }

  @Serves(routes.getStory)
  story({ pipeline, id }: Call<typeof routes.getStory>): Promise<Story> {
    return this.stories.of(pipeline, id);
  }

  @Serves(routes.giveFeedback)
  giveFeedback({ pipeline, id, body }: Call<typeof routes.giveFeedback>): Promise<EventRecord> {
    return this.feedback.give(pipeline, id, body.fields, body.reason);
  }

  @Serves(routes.eraseEvent)
  async erase({ pipeline, id }: Call<typeof routes.eraseEvent>): Promise<void> {
    if (!(await this.eraser.erase({ pipeline: pipeline.name, key: eventKey(id) })))
      throw notFound('event', pipeline.name, id);
  }
}
