import type { Schemas } from './generated/management.js';
import { checkNames, isCount, isObject, isStrings } from './json.js';

/** What a key is about to be used for. With nothing set, it asks for a live, secret key at a cost of 1. */
export interface Question {
  permission?: Schemas['Permission'] | undefined;
  /** The key must hold them all. */
  scopes?: readonly string[] | undefined;
  environment?: 'live' | 'test' | 'any' | undefined;
  kind?: 'secret' | 'publishable' | 'any' | undefined;
  /** Passes only keys bound to it. */
  resource?: NonNullable<Schemas['ResourceInput']> | undefined;
  /** Such as `GET /orders/7`. A key restricted to operations is refused without it. */
  operation?: string | undefined;
  /** The address of the key's holder. A key restricted to addresses is refused without it. */
  ip?: string | undefined;
  /** What to take from rate limits and credits. */
  cost?: number | undefined;
  /** What to take from the named limits of each unit. `requests` is 1 unless given. */
  units?: Readonly<Record<string, number>> | undefined;
  /** Such as `"5m"`. It makes `cost` and `units` an estimate, which `settle` can correct for that long. */
  reserve?: string | undefined;
}

/** The parts that a kept verdict can depend on, each with a bit. */
const part = { permission: 1, scopes: 2, environment: 4, kind: 8, resource: 16, operation: 32, ip: 64, cost: 128, units: 256 };
export const allParts = -1;
const names = new Set([...Object.keys(part), 'reserve']);

export function checkAmounts({ cost, units }: Pick<Question, 'cost' | 'units'>): void {
  if (cost != null && !isCount(cost)) throw new TypeError('keyhold: cost must be a whole number, 0 or more');
  if (units != null && !(isObject(units) && Object.values(units).every(isCount))) throw new TypeError('keyhold: units must be whole numbers, 0 or more');
}

/** Refuses what JSON would drop or turn into null. The server judges the rest. */
export function checkQuestion(q: Question): void {
  if (typeof q !== 'object' || q === null || Array.isArray(q)) throw new TypeError('keyhold: a question must be an object');
  checkNames('a question', q, names);
  checkAmounts(q);
  if (q.scopes != null && !isStrings(q.scopes)) throw new TypeError('keyhold: scopes must be an array of strings');
  if (!(isText(q.permission) && isText(q.environment) && isText(q.kind) && isText(q.operation) && isText(q.ip) && isText(q.reserve))) {
    throw new TypeError('keyhold: permission, environment, kind, operation, ip and reserve must be strings');
  }
}

function isText(value: unknown): boolean {
  return value == null || typeof value === 'string';
}

/** A copy that the caller cannot change. */
export function copyQuestion({ permission, scopes, environment, kind, resource, operation, ip, cost, units, reserve }: Question): Question {
  return { permission, scopes: scopes && [...scopes], environment, kind, resource: resource && { ...resource }, operation, ip, cost, units: units && { ...units }, reserve };
}

/** The bits of the named parts, or undefined if one is from a newer server. */
export function partsOf(dependsOn: readonly string[]): number | undefined {
  let parts = 0;
  for (const name of dependsOn) {
    if (!Object.hasOwn(part, name)) return undefined;
    parts |= part[name as keyof typeof part];
  }
  return parts;
}

export function sameIn(parts: number, a: Question, b: Question): boolean {
  return !(
    (parts & part.permission && a.permission !== b.permission) ||
    (parts & part.cost && (a.cost ?? 1) !== (b.cost ?? 1)) ||
    (parts & part.environment && a.environment !== b.environment) ||
    (parts & part.kind && a.kind !== b.kind) ||
    (parts & part.operation && a.operation !== b.operation) ||
    (parts & part.ip && a.ip !== b.ip) ||
    (parts & part.scopes && !sameList(a.scopes, b.scopes)) ||
    (parts & part.resource && !sameMembers(a.resource, b.resource)) ||
    (parts & part.units && !sameMembers(a.units, b.units))
  );
}

function sameList(a: readonly string[] | undefined, b: readonly string[] | undefined): boolean {
  return a && b ? a.length === b.length && a.every((item, i) => item === b[i]) : a === b;
}

function sameMembers(a: Record<string, unknown> | undefined, b: Record<string, unknown> | undefined): boolean {
  if (!a || !b) return a === b;
  const members = Object.keys(a);
  return members.length === Object.keys(b).length && members.every((name) => a[name] === b[name]);
}
