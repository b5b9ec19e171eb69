import { execFile } from 'node:child_process';
import { cpSync, globSync, mkdirSync, readFileSync, statSync } from 'node:fs';
import { basename, dirname, join, posix, relative } from 'node:path';
import { promisify } from 'node:util';
import { ROOT } from './helm.js';

/**
 * Carries out deploy/Dockerfile with a folder as each stage's root, and this machine's Node and shell in
 * place of the base image. Stages run side by side, as they do under BuildKit.
 * @returns the last stage: its `root`, `workdir`, `env`, `entrypoint` and `user`.
 */
export async function buildImage(folder) {
  const { DockerfileParser } = await import('dockerfile-ast');
  const { default: dockerignore } = await import('@balena/dockerignore');
  const ignored = dockerignore().add(readFileSync(join(ROOT, '.dockerignore'), 'utf8'));
  const context = { root: ROOT, has: (path) => !ignored.ignores(relative(ROOT, path)) };

  const steps = new Map();
  let current;
  for (const step of DockerfileParser.parse(readFileSync(join(ROOT, 'deploy/Dockerfile'), 'utf8')).getInstructions()) {
    if (step.getKeyword() === 'FROM') steps.set(step.getBuildStage() ?? 'image', (current = []));
    else current.push(step);
  }

  const stages = new Map();
  for (const [name, ofStage] of steps) stages.set(name, buildStage(join(folder, name), ofStage, context, stages));
  await Promise.allSettled(stages.values());
  return (await Promise.all(stages.values())).at(-1);
}

async function buildStage(root, steps, context, stages) {
  const stage = { root, workdir: '/', env: {}, entrypoint: [], user: 'root', has: () => true };
  const actions = {
    WORKDIR(step) {
      stage.workdir = step.getPath();
      mkdirSync(join(root, stage.workdir), { recursive: true });
    },
    async COPY(step) {
      const from = step
        .getFlags()
        .find((flag) => flag.getName() === 'from')
        ?.getValue();
      copy(
        from ? await stages.get(from) : context,
        step.getArguments().map((it) => it.getValue()),
        stage,
      );
    },
    RUN: (step) => run(step.getArgumentsContent(), stage),
    ENV: (step) => step.getProperties().forEach((it) => (stage.env[it.getName()] = it.getValue())),
    ENTRYPOINT: (step) => (stage.entrypoint = JSON.parse(step.getArgumentsContent())),
    USER: (step) => (stage.user = step.getArgumentsContent()),
    // Every container names its own ports and arguments.
    EXPOSE() {},
    CMD() {},
  };
  for (const step of steps) await actions[step.getKeyword()](step);
  return stage;
}

function copy(source, paths, { root, workdir }) {
  const target = paths.at(-1);
  for (const pattern of paths.slice(0, -1)) {
    const found = globSync(join(source.root, pattern)).filter(source.has);
    if (found.length === 0) throw new Error(`COPY finds no ${pattern}. Does .dockerignore leave it out?`);
    for (const path of found) {
      const name = target.endsWith('/') && statSync(path).isFile() ? basename(path) : '';
      const to = join(root, posix.resolve(workdir, target), name);
      cpSync(path, to, { recursive: true, verbatimSymlinks: true, filter: source.has });
    }
  }
}

function run(command, { root, workdir, env }) {
  if (/(^|[\s='"])(\/|~|\.\.)/.test(command)) throw new Error(`This would reach outside its stage: RUN ${command}`);
  // npm keeps this machine's registry and cache, but nothing that `npm test` says about the checkout.
  const forNpm = /^(HOME|npm_config_(registry|cache|userconfig|cafile)|NODE_EXTRA_CA_CERTS|(https?|no)_proxy)$/i;
  const inherited = Object.fromEntries(Object.entries(process.env).filter(([name]) => forNpm.test(name)));
  const PATH = [dirname(process.execPath), ...process.env.PATH.split(':').filter((it) => !it.startsWith(ROOT))].join(
    ':',
  );
  return promisify(execFile)('/bin/sh', ['-c', command], {
    cwd: join(root, workdir),
    env: { ...inherited, PATH, npm_config_prefer_offline: 'true', ...env },
  });
}
