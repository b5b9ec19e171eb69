import { routes, type Answer, type Passage } from '#contracts/api';
import { Serves, type Call } from '#platform/runtime';
import { Controller, UseGuards } from '@nestjs/common';
import { AdminGuard } from '../admin.guard.js';
import { Asker } from './asker.js';

@Controller()
@UseGuards(AdminGuard)
export class SearchController {
  constructor(private readonly asker: Asker) {}

  @Serves(routes.search)
  async search({ pipeline, body }: Call<typeof routes.search>): Promise<{ items: Passage[] }> {
    return { items: await this.asker.search(pipeline, body) };
  }

  @Serves(routes.ask)
  ask({ pipeline, body }: Call<typeof routes.ask>): Promise<Answer> {
    return this.asker.ask(pipeline, body);
  }
}
