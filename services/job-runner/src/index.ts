import { SchedulerModule } from '#operations/scheduler';
import type { Service } from '#platform/runtime';
import { Module } from '@nestjs/common';
import { JobRunner } from './job-runner.js';

@Module({ imports: [SchedulerModule], providers: [JobRunner] })
class JobRunnerModule {}

export const service: Service = { name: 'job-runner', module: JobRunnerModule, usesDatabase: true };
