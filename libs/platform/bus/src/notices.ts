import type { Alert } from '#contracts/api';
import { NoticeSchema, type Header, type Notice } from '#contracts/messages';
import { fromBinary } from '@bufbuild/protobuf';
import { withBusErrors } from './bus-fault.js';
import { outgoingMessage, type MessageStore, type OutgoingMessage } from './message-store.js';
import { STREAMS, subjects } from './streams.js';

export function noticeMessage(
  kind: Alert['kind'],
  stage: string,
  message: string,
  about: { header?: Header | undefined; dependency?: string } = {},
): OutgoingMessage {
  const subject = subjects.notice(about.header ?? { pipeline: '_', key: '_' });
  const header = about.header && { ...about.header, run: undefined };
  return outgoingMessage(subject, NoticeSchema, { kind, stage, message, dependency: about.dependency, header });
}

export function alertOf({ kind, stage, dependency, header, message }: Notice, time: number): Alert {
  return {
    kind: kind as Alert['kind'],
    stage,
    dependency: dependency || undefined,
    pipeline: header?.pipeline,
    event_id: header?.id || undefined,
    trace_id: header?.traceId || undefined,
    message,
    at: new Date(time).toISOString(),
  };
}

/** Latest first. */
export async function latestAlerts(messageStore: MessageStore, limit: number): Promise<Alert[]> {
  const { state } = await withBusErrors(() => messageStore.bus.connection.jsm.streams.info(STREAMS.notices));
  const alerts = [];
  for await (const stored of messageStore.scan(STREAMS.notices, '>', Math.max(0, state.last_seq - limit + 1))) {
    alerts.unshift(alertOf(fromBinary(NoticeSchema, stored.data), stored.time.getTime()));
  }
  return alerts;
}
