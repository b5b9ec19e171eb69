// Makes each folder in libs/ and services/ an Nx project, tagged for the import rules in eslint.config.js.
const TAGS = { libs: 'type:lib', services: 'type:service' };

function projectFor(file) {
  const root = file.replace(/\/src\/index\.ts$/, '');
  const [group, name] = root.split('/');
  return {
    projects: { [root]: { name, tags: [TAGS[group]], targets: { test: { command: `npm test -- ${root}/` } } } },
  };
}

export const createNodes = ['{libs,services}/*/src/index.ts', (files) => files.map((file) => [file, projectFor(file)])];
