import { Settings } from '#contracts/settings';
import { Archive, Bus, SettlementLog } from '#platform/bus';
import { classProvider, Lifecycle } from '#platform/runtime';
import { Module } from '@nestjs/common';
import { EventAcceptor } from './event-acceptor.js';
import { PseudonymKey } from './pseudonym-key.js';
import { RedactionService } from './redaction.service.js';

@Module({
  providers: [
    classProvider(PseudonymKey, [Bus]),
    classProvider(RedactionService, [PseudonymKey]),
    classProvider(EventAcceptor, [Settings, Archive, SettlementLog, PseudonymKey, Lifecycle]),
  ],
  exports: [EventAcceptor, PseudonymKey, RedactionService],
})
export class AcceptModule {}
