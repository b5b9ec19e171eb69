import { Module } from '@nestjs/common';
import { ArchiveReplayer } from './archive-replayer.js';
import { EventRepublisher } from './event-republisher.js';
import { JobStore } from './job-store.js';

const providers = [JobStore, ArchiveReplayer, EventRepublisher];

@Module({ providers, exports: providers })
export class ReplayModule {}
