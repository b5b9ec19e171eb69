import { ErasureModule } from '#operations/erasure';
import { LearningModule } from '#operations/learning';
import { ReplayModule } from '#operations/replay';
import { Module } from '@nestjs/common';
import { JobExecutor } from './job-executor.js';
import { RepairJobs } from './repair-jobs.js';
import { Scheduler } from './scheduler.js';

@Module({
  imports: [ErasureModule, LearningModule, ReplayModule],
  providers: [Scheduler, JobExecutor, RepairJobs],
  exports: [Scheduler],
})
export class SchedulerModule {}
