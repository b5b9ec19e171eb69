import { Settings } from '#contracts/settings';
import { Archive, Bus, DecisionLog } from '#platform/bus';
import { classProvider, Lifecycle } from '#platform/runtime';
import { Module } from '@nestjs/common';
import { EventAcceptor } from './event-acceptor.js';
import { PseudonymKey } from './pseudonym-key.js';
import { Redaction } from './redaction.js';

@Module({
  providers: [
    classProvider(PseudonymKey, [Bus]),
    classProvider(Redaction, [PseudonymKey]),
    classProvider(EventAcceptor, [Settings, Archive, DecisionLog, PseudonymKey, Lifecycle]),
  ],
  exports: [EventAcceptor, PseudonymKey, Redaction],
})
export class AcceptModule {}
