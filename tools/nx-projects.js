// Makes each library and service an Nx project, tagged with its layer for the import rules in eslint.config.js.

/** These import nothing but each other, and every layer may import them. */
const BASE = ['libs/platform/core', 'libs/retrieval/lexical'];

function projectFor(file) {
  const root = file.replace(/\/src\/index\.ts$/, '');
  const [folder, name] = root.split('/').slice(-2);
  const tags = [`layer:${BASE.includes(root) ? 'base' : folder}`];
  return { projects: { [root]: { name, tags, targets: { test: { command: `npm test -- ${root}/` } } } } };
}

export const createNodes = [
  '{libs/*,services}/*/src/index.ts',
  (files) => files.map((file) => [file, projectFor(file)]),
];
