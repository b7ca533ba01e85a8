import type { Schemas } from './generated/management.js';
import { isObject, type Json } from './json.js';

type CamelName<S> = S extends `${infer A}_${infer B}` ? `${A}${Capitalize<CamelName<B>>}` : S;
type Camel<T> = T extends (infer Item)[] ? readonly Camel<Item>[] : T extends object ? { readonly [K in keyof T as CamelName<K>]: Camel<T[K]> } : T;

/** The verdict on a key that passes. */
export type Acceptance = Camel<Schemas['Acceptance']>;
/** The verdict on a key that does not. It says nothing of what the key may do. */
export type Refusal = Camel<Schemas['Refusal']>;
/** Verdicts are frozen, since one may answer many checks. */
export type Verdict = Acceptance | Refusal;

export const malformed: Refusal = Object.freeze({ valid: false, code: 'malformed' });

/** Whether a key is worth a call. */
export function mayBeKey(key: unknown): key is string {
  return typeof key === 'string' && key !== '' && key.length <= 512;
}

/** Freezes, and renames all but the operator's own names within metadata. */
function convert(value: unknown, rename: boolean): unknown {
  if (Array.isArray(value)) return Object.freeze(value.map((item) => convert(item, rename)));
  if (!isObject(value)) return value;
  const members = Object.entries(value).map(([name, member]) => [
    rename && name.includes('_') ? name.replace(/_(.)/g, (_, letter: string) => letter.toUpperCase()) : name,
    convert(member, rename && !name.endsWith('metadata')),
  ]);
  return Object.freeze(Object.fromEntries(members) as Json);
}

/** Gives undefined for anything that is not plainly a verdict. */
export function readVerdict(body: unknown): Verdict | undefined {
  if (!isObject(body) || typeof body.code !== 'string' || body.code === '' || body.valid !== (body.code === 'valid')) return undefined;
  if (body.valid && (typeof body.key_id !== 'string' || typeof body.account_id !== 'string')) return undefined;
  if (body.limits != null && !(Array.isArray(body.limits) && body.limits.every(isObject))) return undefined;
  return convert(body, true) as Verdict;
}
