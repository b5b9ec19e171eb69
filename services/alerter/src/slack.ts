import type { Notifier } from '#providers/outputs';

/** Slack, if it is configured. Without it alerts are still in the log and the console. */
export class Slack {
  constructor(
    readonly notifier: Notifier | undefined,
    private readonly alertChannel: string,
  ) {}

  async alert(text: string): Promise<void> {
    await this.notifier?.post(this.alertChannel, text);
  }
}
