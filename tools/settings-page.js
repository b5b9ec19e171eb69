// Writes docs/settings.md from the settings' schema.
import { writeFileSync } from 'node:fs';
import { packagePath } from '#core';
import { settingsReference } from '#settings';
import { format } from 'prettier';

writeFileSync(packagePath('docs/settings.md'), await format(settingsReference(), { parser: 'markdown' }));
