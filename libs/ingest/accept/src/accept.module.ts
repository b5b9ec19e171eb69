import { Settings } from '#contracts/settings';
import { Archive, Bus, DecisionLog } from '#platform/bus';
import { Lifecycle, provide } from '#platform/runtime';
import { Module } from '@nestjs/common';
import { EventAcceptor } from './event-acceptor.js';
import { PseudonymKey } from './pseudonym-key.js';
import { Redaction } from './redaction.js';

@Module({
  providers: [
    provide(PseudonymKey, [Bus]),
    provide(Redaction, [PseudonymKey]),
    provide(EventAcceptor, [Settings, Archive, DecisionLog, PseudonymKey, Lifecycle]),
  ],
  exports: [EventAcceptor, PseudonymKey, Redaction],
})
export class AcceptModule {}
