import { Seeder } from '#operations/learning';
import { Lifecycle } from '#platform/runtime';
import { Injectable } from '@nestjs/common';

/** After this the console is ready even without its examples, which may be waiting for a provider. */
const EXAMPLES_WAIT_MS = 20_000;

/** Keeps `/readyz` at 503 while the pipelines' examples are being loaded. */
@Injectable()
export class ExamplesReadiness {
  constructor(lifecycle: Lifecycle, seeder: Seeder) {
    const deadline = Date.now() + EXAMPLES_WAIT_MS;
    lifecycle.addCheck(async () => {
      if (Date.now() < deadline && (await seeder.outdated()).length > 0)
        throw new Error("The pipelines' examples are being loaded.");
    });
  }
}
