export { JOB_RUNNER, Scheduler } from './scheduler.js';
export { SchedulerModule } from './scheduler.module.js';
