import { inputLosses, outputLosses } from './schema-losses.js';

/** What a program written against the surface `before` would miss in `after`, a sentence for each. */
export function surfaceLosses(before, after) {
  return [
    ...before.facts.filter((fact) => !after.facts.includes(fact)).map((fact) => `no longer true: ${fact}`),
    ...routeLosses(before.openapi, after.openapi),
    ...eachKept(before.mcp, after.mcp, 'MCP tool', (old, now, tool) => [
      ...inputLosses(old.inputSchema, now.inputSchema, `${tool} input`),
      ...outputLosses(old.outputSchema ?? true, now.outputSchema ?? true, `${tool} output`),
    ]),
    ...inputLosses(before.pipeline, after.pipeline, 'pipeline'),
    ...inputLosses(before.chart, after.chart, 'chart values'),
  ];
}

function routeLosses(...roots) {
  const inContent = (compare, old, now, path) =>
    eachKept(old?.content, now?.content, path, (a, b, type) =>
      compare(a.schema ?? true, b.schema ?? true, type, roots),
    );
  return eachKept(...roots.map(operationsOf), 'route', (old, now, route) => [
    ...inputLosses(parametersOf(old), parametersOf(now), route, roots),
    ...(now.requestBody?.required && !old.requestBody?.required ? [`${route} body is now required`] : []),
    ...inContent(inputLosses, old.requestBody, now.requestBody, `${route} body`),
    ...eachKept(old.responses, now.responses, `${route} response`, (a, b, response) => [
      ...eachKept(a.headers, b.headers, `${response} header`, () => []),
      ...inContent(outputLosses, a, b, response),
    ]),
  ]);
}

function eachKept(olds = {}, news = {}, path, compare) {
  return Object.entries(olds).flatMap(([key, old]) =>
    key in news ? compare(old, news[key], `${path} ${key}`) : [`${path} ${key} is gone`],
  );
}

function operationsOf({ paths }) {
  return Object.fromEntries(
    Object.entries(paths).flatMap(([path, methods]) =>
      Object.entries(methods).map(([method, operation]) => [`${method.toUpperCase()} ${path}`, operation]),
    ),
  );
}

function parametersOf({ parameters = [] }) {
  const keyOf = (parameter) => `${parameter.in}.${parameter.name}`;
  return {
    properties: Object.fromEntries(parameters.map((parameter) => [keyOf(parameter), parameter.schema])),
    required: parameters.filter(({ required }) => required).map(keyOf),
  };
}
