// Writes docs/settings.md from the settings' schema.
import { writeFileSync } from 'node:fs';
import { settingsReference } from '#contracts/settings';
import { packagePath } from '#platform/core';
import { format } from 'prettier';

writeFileSync(packagePath('docs/settings.md'), await format(settingsReference(), { parser: 'markdown' }));
