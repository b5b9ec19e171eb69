import type { HttpTool } from '#contracts/pipeline';
import type { Settings } from '#contracts/settings';
import { messageOf, Outage, parseJson, type JsonObject } from '#platform/core';
import { send } from '#platform/http-client';
import { observeCall } from '#platform/telemetry';
import type { ValidateFunction } from 'ajv';
import { dataBlock } from './data-block.js';
import { toolRequest } from './tool-request.js';
import { ToolError, type Tool } from './tool.js';

const MAX_REPLY_BYTES = 256 * 1024;
const MAX_REPLY_LENGTH = 12_000;

const validators = new WeakMap<HttpTool, Promise<ValidateFunction>>();

/** A call that the pipeline declares. Its failures are reported to the model; a fault in its declaration is an outage. */
export function httpTool(spec: HttpTool, settings: Settings): Tool {
  const { name, description } = spec;
  return {
    definition: { name, description, inputSchema: { ...spec.input, type: 'object' } },
    async run(input) {
      const token = spec.token_env && settings.env[spec.token_env];
      if (spec.token_env && !token)
        throw misdeclared(spec, 'has no token', `Set ${spec.token_env} in the environment.`);
      await validate(spec, input);
      const attributes = { 'gen_ai.operation.name': 'execute_tool', 'gen_ai.tool.name': name };
      const call = { provider: 'tool', operation: 'execute_tool', name: `execute_tool ${name}`, attributes } as const;
      return observeCall(call, () => exchange(spec, input, token));
    },
  };
}

async function validate(spec: HttpTool, input: JsonObject): Promise<void> {
  if (!validators.has(spec)) validators.set(spec, compile(spec));
  const isValid = await validators.get(spec)!;
  if (isValid(input)) return;
  const problems = (isValid.errors ?? []).map(({ instancePath, message }) => `input${instancePath} ${message}`);
  throw new ToolError(`The input does not fit the schema: ${problems.join(', ')}.`);
}

async function compile(spec: HttpTool): Promise<ValidateFunction> {
  const { Ajv2020 } = await import('ajv/dist/2020.js');
  // A tool's schema is read as draft 2020-12, as Anthropic does, whichever draft it names.
  const { $schema, ...schema } = spec.input;
  try {
    return new Ajv2020({ strict: false, validateFormats: false, logger: false }).compile(schema);
  } catch (error) {
    throw misdeclared(spec, `has a faulty input schema (${messageOf(error)})`, 'Correct it in the pipeline file.');
  }
}

async function exchange(spec: HttpTool, input: JsonObject, token: string | undefined): Promise<string> {
  const { url, body } = toolRequest(spec, input);
  const headers = {
    accept: 'application/json, text/*',
    'user-agent': 'precedent',
    ...(body && { 'content-type': 'application/json' }),
    ...(token && { authorization: `Bearer ${token}` }),
  };
  const request = { method: spec.method, headers, body, timeoutMs: spec.timeout, maxBytes: MAX_REPLY_BYTES };
  const { status, text } = await send(url, request).catch((error: unknown) => {
    throw new ToolError(`The tool did not answer: ${messageOf(error)}.`);
  });
  // Some services echo the request, and the token must not reach the model.
  const reply = dataBlock('reply', [parsed(token ? text.replaceAll(token, '[token]') : text)], MAX_REPLY_LENGTH);
  if (status >= 200 && status < 300) return reply;
  throw new ToolError(`The tool answered ${status}${status < 400 ? ', and redirects are not followed' : ''}.`, reply);
}

function parsed(text: string): unknown {
  try {
    return parseJson(text);
  } catch {
    return text;
  }
}

function misdeclared(spec: HttpTool, problem: string, remedy: string): Outage {
  return new Outage('pipelines', `The tool ${spec.name} ${problem}.`, { remedy, setup: true });
}
