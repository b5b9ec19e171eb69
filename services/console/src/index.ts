import { LadderModule } from '#decision/flow';
import { InboxModule } from '#ingest/accept';
import { DeadLetters, Post } from '#platform/bus';
import { provide, type Service } from '#platform/runtime';
import { Module } from '@nestjs/common';
import { Eraser } from './events/eraser.js';
import { EventReader } from './events/event-reader.js';
import { EventsController } from './events/events.controller.js';
import { Feedback } from './events/feedback.js';
import { Stories } from './events/stories.js';
import { ArchivePass } from './jobs/archive-pass.js';
import { JobBook } from './jobs/job-book.js';
import { JobRunner } from './jobs/job-runner.js';
import { JobsController } from './jobs/jobs.controller.js';
import { Previewer } from './jobs/previewer.js';
import { Resender } from './jobs/resender.js';
import { Calibrator } from './learning/calibrator.js';
import { CaseLoader } from './learning/case-loader.js';
import { Catalogue } from './learning/catalogue.js';
import { Evaluator } from './learning/evaluator.js';
import { Knowledge } from './learning/knowledge.js';
import { LearningController } from './learning/learning.controller.js';
import { McpController } from './mcp/mcp.controller.js';
import { OpenApiController } from './openapi/openapi.controller.js';
import { PageController } from './page/page.controller.js';
import { Asker } from './search/asker.js';
import { SearchController } from './search/search.controller.js';
import { DeadLettersController } from './status/dead-letters.controller.js';
import { Monitor } from './status/monitor.js';
import { StatusController } from './status/status.controller.js';
import { Repairs } from './upkeep/repairs.js';
import { Retention } from './upkeep/retention.js';
import { Seeder } from './upkeep/seeder.js';
import { Upkeep } from './upkeep/upkeep.js';

@Module({
  imports: [InboxModule, LadderModule],
  controllers: [
    ...[
      EventsController,
      SearchController,
      LearningController,
      JobsController,
      StatusController,
      DeadLettersController,
    ],
    ...[PageController, McpController, OpenApiController],
  ],
  providers: [
    ...[EventReader, Stories, Feedback, Eraser, Asker],
    ...[Catalogue, CaseLoader, Knowledge, Evaluator, Calibrator],
    ...[JobBook, JobRunner, ArchivePass, Resender, Previewer],
    ...[Upkeep, Seeder, Repairs, Retention],
    ...[Monitor, provide(DeadLetters, [Post])],
  ],
})
class ConsoleModule {}

export const service: Service = {
  name: 'console',
  module: ConsoleModule,
  usesDatabase: true,
  token: 'PRECEDENT_ADMIN_TOKEN',
};
