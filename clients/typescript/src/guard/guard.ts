import { checkNames } from '../json.js';
import type { Keyhold } from '../keyhold.js';
import { checkAmounts, checkQuestion, copyQuestion, type Question } from '../question.js';
import type { Acceptance, Refusal } from '../verdict.js';
import type { Watch } from '../watch.js';
import { clientAddress, parseHop, parseRange, type Range } from './address.js';
import { isPreflight, operationOf, type Incoming } from './incoming.js';
import { KeyHeaders } from './presented.js';
import { outage, rateLimitHeaders, refuse, type HeaderValues, type Problem, type ShapedError } from './response.js';

type PerRequest<R, T> = T | ((request: R) => T | Promise<T>);

/** The middleware's options. `R` is the framework's request, or Hono's context. */
export interface GuardOptions<R> extends Pick<Question, 'permission' | 'scopes' | 'environment' | 'kind' | 'resource'> {
  cost?: PerRequest<R, Question['cost']>;
  units?: PerRequest<R, Question['units']>;
  reserve?: PerRequest<R, Question['reserve']>;
  /** Where the key is: `bearer`, `basic` or a header's name. By default `bearer` and `X-API-Key`. */
  keyHeaders?: readonly string[] | undefined;
  /** Takes a key from `?api_key=` too. URLs end up in logs. */
  allowQueryKey?: boolean | undefined;
  /** The addresses or CIDR ranges whose X-Forwarded-For is believed. The framework's own setting plays no part. */
  trustedProxies?: readonly string[] | undefined;
  /** Gives the caller's address, on a platform that has no socket to ask. */
  ip?: ((request: R) => string | null | undefined) | undefined;
  /** Lets CORS preflights through, with no verdict. */
  preflights?: boolean | undefined;
  /** Shapes the answer to a refusal, or to an outage, for which there is no verdict. */
  shapeError?: ((problem: Problem, request: R, verdict: Refusal | undefined) => ShapedError | Promise<ShapedError>) | undefined;
  /** Is told why a request was answered with 503. By default that goes to the console. */
  log?: ((error: unknown) => void) | undefined;
}

export type Outcome =
  | { pass: true; headers: HeaderValues; verdict?: Acceptance }
  | { pass: false; headers: HeaderValues; status: number; body: string };

/** Records that a guard let a request through. */
interface Pass {
  client: Keyhold;
  key: string;
  /** Its cost and units are what the request has paid, here and at the guards outside. */
  question: Question;
  verdict: Acceptance;
  incoming: Incoming;
  outer: Pass | undefined;
}

const passes = new WeakMap<object, Pass>();

const optionNames = new Set([
  ...['permission', 'scopes', 'environment', 'kind', 'resource', 'cost', 'units', 'reserve'],
  ...['keyHeaders', 'allowQueryKey', 'trustedProxies', 'ip', 'preflights', 'shapeError', 'log'],
]);

/** Makes a mistake show at start-up, and not as a 503 for every request. */
function checkRule(rule: Question): void {
  checkQuestion(rule);
  const oneOf = (name: string, value: string | undefined, ...allowed: string[]) => {
    if (value !== undefined && !allowed.includes(value)) throw new TypeError(`keyhold: ${name} must be one of ${allowed.join(', ')}`);
  };
  oneOf('permission', rule.permission, 'full', 'management', 'billing', 'none');
  oneOf('environment', rule.environment, 'live', 'test', 'any');
  oneOf('kind', rule.kind, 'secret', 'publishable', 'any');
  oneOf("a resource's type", rule.resource && (rule.resource.type ?? ''), 'rest-api', 'llm-provider');
  if (rule.scopes?.some((scope) => !/^(\*|[\w.~:/@+-]+(:\*)?)$/.test(scope) || scope.length > 128)) {
    throw new TypeError('keyhold: a scope is up to 128 letters, digits or any of - . _ ~ : / @ +, and may end in ":*" or be "*"');
  }
}

/** Splits what a guard costs, for a request that has paid at another, into what it owes and what it will then have paid. */
function afterPaying(earlier: Pass, question: Question): [owed: Question, paid: Question] {
  const cost = Math.max(question.cost ?? 1, earlier.question.cost ?? 1);
  const owed = { ...question, cost: cost - (earlier.question.cost ?? 1) };
  // A key with no named limits has no use for units, and a node of an earlier release refuses them.
  if (!earlier.verdict.limits) return [owed, { ...question, cost }];
  const before: Record<string, number> = { requests: 1, ...earlier.question.units };
  const units = { ...before };
  for (const [unit, amount] of Object.entries({ requests: 1, ...question.units })) units[unit] = Math.max(amount, before[unit] ?? 0);
  owed.units = Object.fromEntries(Object.entries(units).map(([unit, amount]) => [unit, amount - (before[unit] ?? 0)]));
  return [owed, { ...question, cost, units }];
}

/** What the middleware of every framework shares. A request that meets several guards must satisfy each, and pays the highest of their costs. */
export class Guard<R extends object> {
  readonly #client: Keyhold;
  readonly #options: GuardOptions<R>;
  readonly #rule: Question;
  readonly #keyHeaders: KeyHeaders;
  readonly #trusted: Range[];

  constructor(client: Keyhold, options: GuardOptions<R>) {
    if (typeof client?.verify !== 'function') throw new TypeError('keyhold: a guard needs a client');
    checkNames('a guard', options, optionNames);
    const { permission, scopes, environment, kind, resource, cost, units } = options;
    const rule = { permission, scopes, environment, kind, resource };
    checkRule({ ...rule, cost: typeof cost === 'function' ? undefined : cost, units: typeof units === 'function' ? undefined : units });
    this.#client = client;
    this.#options = { ...options };
    this.#rule = copyQuestion(rule);
    this.#keyHeaders = new KeyHeaders(options.keyHeaders, options.allowQueryKey);
    this.#trusted = (options.trustedProxies ?? []).map(parseRange);
  }

  /** It rejects only with what the application's own functions throw. */
  async judge(request: R, incoming: Incoming): Promise<Outcome> {
    const { cost, units, reserve, ip, preflights, log } = this.#options;
    if (preflights && isPreflight(incoming)) return { pass: true, headers: {} };
    const key = this.#keyHeaders.presented(incoming);
    if (key === undefined) return this.#turnAway(request, { valid: false, code: 'malformed' });
    const question: Question = {
      ...this.#rule,
      operation: operationOf(incoming),
      ip: ip ? parseHop(ip(request) ?? undefined) : clientAddress(incoming.peer, incoming.header('x-forwarded-for'), this.#trusted),
      cost: typeof cost === 'function' ? await cost(request) : cost,
      units: typeof units === 'function' ? await units(request) : units,
      reserve: typeof reserve === 'function' ? await reserve(request) : reserve,
    };

    const outer = passes.get(request);
    let earlier = outer;
    while (earlier && (earlier.client !== this.#client || earlier.key !== key)) earlier = earlier.outer;
    let paid, verdict;
    try {
      checkAmounts(question);
      let owed;
      [owed, paid] = earlier ? afterPaying(earlier, question) : [question, question];
      verdict = await this.#client.verify(key, owed);
    } catch (error) {
      if (log) log(error);
      else console.error(`keyhold: a key could not be checked: ${String(error)}`);
      return this.#turnAway(request, undefined);
    }
    if (!verdict.valid) return this.#turnAway(request, verdict);
    // The handler must still be able to settle what an outer guard reserved.
    if (earlier?.verdict.reservation && !verdict.reservation) verdict = Object.freeze({ ...verdict, reservation: earlier.verdict.reservation });
    passes.set(request, { client: this.#client, key, question: paid, verdict, incoming, outer });
    return { pass: true, headers: rateLimitHeaders(verdict), verdict };
  }

  async #turnAway(request: R, verdict: Refusal | undefined): Promise<Outcome> {
    const { problem, headers } = verdict ? refuse(verdict, this.#keyHeaders) : outage();
    const shaped = await this.#options.shapeError?.(problem, request, verdict);
    const { status = problem.status, body } = shaped ?? { body: problem };
    headers['content-type'] = !shaped ? 'application/problem+json' : typeof body === 'string' ? 'text/plain; charset=utf-8' : 'application/json';
    for (const [name, value] of Object.entries(shaped?.headers ?? {})) headers[name.toLowerCase()] = value;
    return { pass: false, headers, status, body: typeof body === 'string' ? body : JSON.stringify(body ?? null) };
  }
}

/** Watches a request's key under the rule of every guard that it has passed, until the response is over. */
export function watchRequest(request: object): Watch {
  const last = passes.get(request);
  if (!last) throw new TypeError('keyhold: only a request that a guard has passed can be watched');
  const ended = new AbortController();
  const watches: Watch[] = [];
  for (let pass: Pass | undefined = last; pass; pass = pass.outer) watches.push(pass.client.watch(pass.key, pass.question));
  const stop = () => watches.forEach((watch) => watch.stop());
  for (const { signal } of watches) signal.addEventListener('abort', () => ended.abort(signal.reason));
  ended.signal.addEventListener('abort', stop);
  // In a later turn, so that the caller's listener hears of a response that was over already.
  queueMicrotask(() => last.incoming.onEnd(stop));
  return { signal: ended.signal, stop };
}
