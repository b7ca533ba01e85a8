// Writes src/generated from the OpenAPI file: the types, by openapi-typescript,
// and a method for each management route. With --check it only compares.

import { readFileSync, writeFileSync } from 'node:fs';
import openapiTS, { astToString } from 'openapi-typescript';

const text = readFileSync(new URL('../../../internal/entry/api/openapi.json', import.meta.url), 'utf8');
const spec = JSON.parse(text);
const banner = '// Generated from the OpenAPI file by `make typescript-generate`. Do not edit.\n\n';

// These have methods of their own, or are not for a backend to call.
const notManagement = /^(?!\/v1\/)|^\/v1\/(verify|auth|leaks)(\/|$)/;
// The OpenAPI file cannot say that a POST does no more when it is sent twice.
const repeatablePosts = new Set(['lookupKey', 'revokeKeyBySecret', 'revealKey', 'importKeys', 'restore', 'flushCache']);
const slow = new Set(['importKeys', 'restore', 'syncGateway']);

const resolve = (node) => (node?.$ref ? node.$ref.split('/').slice(1).reduce((at, name) => at[name], spec) : node);
const camel = (name) => name.replace(/_(.)/g, (_, letter) => letter.toUpperCase());

function typeOf(schema, otherwise) {
  return schema.$ref ? `Schemas['${schema.$ref.split('/').pop()}']` : otherwise;
}

function method(path, verb, operation, shared) {
  const id = operation.operationId;
  const parameters = [...shared, ...(operation.parameters ?? [])].map(resolve);
  const has = (name) => parameters.some((p) => p.name === name);
  const [status, response] = Object.entries(operation.responses).find(([code]) => code.startsWith('2'));
  const content = resolve(response).content;
  const answer = content?.['application/json']?.schema;
  const members = resolve(answer)?.properties;
  const keyed = has('Idempotency-Key');
  const paged = verb === 'get' && members?.data && members.next_cursor && !has('wait');

  const ids = [...path.matchAll(/\{(\w+)\}/g)].map((match) => camel(match[1]));
  const args = ids.map((name) => `${name}: string`);
  const body = resolve(operation.requestBody);
  if (body) {
    const type = typeOf(body.content['application/json'].schema, `NonNullable<operations['${id}']['requestBody']>['content']['application/json']`);
    args.push(`body${body.required ? '' : '?'}: ${type}`);
  }
  const query = parameters.filter((p) => p.in === 'query' && p.name !== 'idempotent');
  const options = ['CallOptions', keyed && 'Keyed', has('If-Match') && 'Conditional', query.length && `Query<'${id}'>`];
  args.push(`options${query.some((p) => p.required) ? '' : '?'}: ${options.filter(Boolean).join(' & ')}`);

  const route = [`method: '${verb.toUpperCase()}'`, `route: '${path}'`, ids.length && `ids: [${ids.join(', ')}]`, body && 'body', 'options'];
  if (keyed) route.push('keyed: true');
  else if (verb === 'get' || verb === 'delete' || repeatablePosts.has(id)) route.push('repeatable: true');
  if (slow.has(id)) route.push('slow: true');

  const type = answer ? typeOf(answer, `operations['${id}']['responses'][${status}]['content']['application/json']`) : 'void';
  let [how, result] = ['call', `Promise<${type}>`];
  if (paged) [how, result] = ['list', `List<${type}>`];
  else if (content && !answer) [how, result] = ['download', 'Promise<AsyncIterable<Uint8Array>>'];

  const summary = (operation.summary ?? id).replace(/\.?$/, '.').replaceAll('*/', '*\\/');
  return `
  /** ${summary} \`${verb.toUpperCase()} ${path}\` */
  ${id}(${args.join(', ')}): ${result} {
    return this.#caller.${how}({ ${route.filter(Boolean).join(', ')} });
  }
`;
}

const methods = Object.entries(spec.paths)
  .filter(([path]) => !notManagement.test(path))
  .flatMap(([path, item]) =>
    ['get', 'post', 'put', 'patch', 'delete'].filter((verb) => item[verb]).map((verb) => method(path, verb, item[verb], item.parameters ?? [])),
  );

// An anyOf beside properties says only which of them are required, and would make the whole type unknown.
const typed = JSON.parse(text, (_, node) => {
  if (node?.properties) delete node.anyOf;
  return node;
});

const files = {
  'schema.ts': astToString(await openapiTS(typed, { defaultNonNullable: false, emptyObjectsUnknown: true, silent: true })),
  'management.ts': `import type { Caller, CallOptions, Conditional, Keyed } from '../caller.js';
import type { List } from '../list.js';
import type { components, operations } from './schema.js';

/** The API's objects by name, as in \`Schemas['Key']\`. */
export type Schemas = components['schemas'];

type Query<Id extends keyof operations> = Omit<NonNullable<operations[Id]['parameters']['query']>, 'idempotent'>;

/** The management API. Fields have the names that they have over HTTP. */
export class Management {
  readonly #caller: Caller;

  constructor(caller: Caller) {
    this.#caller = caller;
  }
${methods.join('')}}
`,
};

for (const [name, source] of Object.entries(files)) {
  const file = new URL(`../src/generated/${name}`, import.meta.url);
  if (!process.argv.includes('--check')) {
    writeFileSync(file, banner + source);
  } else if (readFileSync(file, 'utf8') !== banner + source) {
    console.error(`src/generated/${name} is stale: run make typescript-generate`);
    process.exitCode = 1;
  }
}
