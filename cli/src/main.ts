import { explain, packageInfo } from '#platform/core';
import { Command, CommanderError } from 'commander';
import { addClientCommands } from './client/index.js';
import { followParent } from './follow-parent.js';
import { addServerCommands } from './server/index.js';

const { version, description } = packageInfo();
const program = new Command('precedent')
  .description(description)
  .version(version)
  .exitOverride()
  .showHelpAfterError('(add --help for usage)');
addServerCommands(program);
addClientCommands(program);
followParent();

try {
  await program.parseAsync();
} catch (error) {
  if (error instanceof CommanderError) {
    process.exitCode = error.exitCode === 0 ? 0 : 2;
  } else {
    console.error('%s', explain(error));
    if (process.argv.includes('--json')) console.log('%s', JSON.stringify({ error: explain(error) }));
    process.exitCode = 1;
  }
}
// A service that gave up on draining still has timers and sockets open. What was printed goes out first.
process.stdout.write('', () => process.exit());
