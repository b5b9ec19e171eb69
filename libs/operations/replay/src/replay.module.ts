import { LadderModule } from '#decision/flow';
import { Module } from '@nestjs/common';
import { ArchiveReplayer } from './archive-replayer.js';
import { DryRun } from './dry-run.js';
import { EventRepublisher } from './event-republisher.js';
import { JobStore } from './job-store.js';

const providers = [JobStore, ArchiveReplayer, EventRepublisher, DryRun];

@Module({ imports: [LadderModule], providers, exports: providers })
export class ReplayModule {}
