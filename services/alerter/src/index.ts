import { Settings } from '#contracts/settings';
import type { Service } from '#platform/runtime';
import { createNotifier } from '#providers/outputs';
import { Module } from '@nestjs/common';
import { Actions } from './actions.js';
import { Alerter } from './alerter.js';
import { BusWatch } from './bus-watch.js';
import { Slack } from './slack.js';

@Module({
  controllers: [Alerter, Actions],
  providers: [
    {
      provide: Slack,
      inject: [Settings],
      useFactory: async (settings: Settings) => new Slack(await createNotifier(settings), settings.SLACK_CHANNEL),
    },
    BusWatch,
  ],
})
class AlerterModule {}

export const service: Service = { name: 'alerter', module: AlerterModule };
