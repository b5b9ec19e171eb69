import { existsSync, mkdirSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { packagePath } from '#platform/core';
import { Child, freePort, scratchFolder } from '#testing/processes';

// It installs from the registry, which plain `npm test` should not need.
const whenAsked = process.env.PRECEDENT_TEST_ALL === '1' ? test : test.skip;

/** What npm needs to reach its registry, and the host's own Node without the checkout's in front. */
function hostEnvironment() {
  const kept = Object.entries(process.env).filter(([name]) =>
    /^(HOME|NODE_EXTRA_CA_CERTS|npm_config_(registry|cache|userconfig)|(https?|no)_proxy)$/i.test(name),
  );
  const PATH = process.env.PATH.split(':').filter((folder) => !folder.includes('node_modules'));
  return { ...Object.fromEntries(kept), PATH: PATH.join(':') };
}

whenAsked(
  'the tarball installs elsewhere and runs the main job and the console (set PRECEDENT_TEST_ALL=1)',
  async () => {
    const folder = scratchFolder();
    const project = join(folder, 'project');
    const run = async (command, args, cwd) => {
      const child = new Child(command, args, hostEnvironment(), { cwd });
      if ((await child.exited) !== 0) throw new Error(`${command} ${args.join(' ')} failed:\n${child.output}`);
    };
    mkdirSync(project);
    writeFileSync(join(project, 'package.json'), '{"private":true}');
    await run('npm', ['pack', '--ignore-scripts', '--pack-destination', folder], packagePath());
    const tarball = readdirSync(folder).find((name) => name.endsWith('.tgz'));
    await run('npm', ['install', '--prefer-offline', '--no-audit', join(folder, tarball)], project);
    expect(existsSync(join(project, 'node_modules/precedent/dist/libs/testing'))).toBe(false);
    await run('npx', ['--no', 'precedent', 'init'], project);
    await run('npx', ['--no', 'precedent', 'check'], project);

    // By its own file, so that it starts on the host's Node and has to find Node 24 itself.
    const url = `http://127.0.0.1:${await freePort()}`;
    const env = { ...hostEnvironment(), PRECEDENT_PORT: new URL(url).port };
    const up = new Child(join(project, 'node_modules/.bin/precedent'), ['up'], env, { cwd: project });
    try {
      await up.until(() => up.stdout.includes('Precedent is ready'), 'being ready');
      const body = '{"ticket_id":"TKT-1001","description":"The screen was cracked on arrival."}';
      const record = await (
        await fetch(`${url}/webhook/return-ticket-assignment?wait=60`, { method: 'POST', body })
      ).json();
      expect(record).toMatchObject({ status: 'decided', decision: { fields: { assigned_team: 'Returns Team' } } });

      const script = /<script[^>]* src="([^"]+)"/.exec(await (await fetch(url)).text())[1];
      expect((await fetch(new URL(script, url))).status).toBe(200);
      expect((await (await fetch(`${url}/openapi.json`)).json()).paths).toHaveProperty(['/webhook/{pipeline}']);
      await up.until(() => existsSync(join(project, '.precedent/log/return-ticket-assignment.csv')), 'logging');
    } finally {
      expect(await up.stop('SIGINT')).toBe(0);
      rmSync(folder, { recursive: true, force: true });
    }
  },
  420_000,
);
