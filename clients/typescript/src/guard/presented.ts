import { keyShape } from '../caller.js';
import { decodeBytes, type Incoming } from './incoming.js';

const otherUse = /^(host|connection|content-length|content-type|cookie|expect|trailer|transfer-encoding|upgrade|user-agent|x-forwarded-.*|x-keyhold-.*)$/;

/**
 * The halves of Basic credentials that are keys. The other half is often a filler,
 * as in "api:KEY". An imported key has no shape, so it is taken to be the longer half.
 */
function basicKeys(encoded: string): string[] {
  let pair;
  try {
    pair = atob(encoded);
  } catch {
    return [];
  }
  const [user = '', ...rest] = pair.split(':');
  const password = rest.join(':');
  const shaped = [user, password].filter((half) => keyShape.test(half));
  return shaped.length > 0 ? shaped : [user.length > password.length ? user : password];
}

/** Where a request may have its key. */
export class KeyHeaders {
  /** Tells a customer how to send a key. */
  readonly ways: string;
  /** The WWW-Authenticate header of a 401. */
  readonly challenge: string;
  readonly #bearer: boolean;
  readonly #basic: boolean;
  readonly #bare: string[];
  readonly #query: boolean;

  constructor(names: readonly string[] = [], query = false) {
    const given = names.length > 0 ? names : ['bearer', 'X-API-Key'];
    const lower = given.map((name) => name.toLowerCase());
    if (lower.some((name) => !/^[\w.-]+$/.test(name) || otherUse.test(name))) {
      throw new TypeError('keyhold: a key header must be bearer, basic or the name of a header with no other use, such as X-API-Key');
    }
    this.#bearer = lower.includes('bearer');
    this.#basic = lower.includes('basic');
    this.#bare = lower.filter((name) => name !== 'bearer' && name !== 'basic');
    this.#query = query;
    const way = (name: string, i: number) => (lower[i] === 'bearer' ? 'Authorization: Bearer KEY' : lower[i] === 'basic' ? 'the user or password of Authorization: Basic' : `${name}: KEY`);
    this.ways = given.map(way).join(' or ');
    this.challenge = [this.#basic && 'Basic realm="keyhold"', (this.#bearer || !this.#basic) && 'Bearer realm="keyhold"'].filter(Boolean).join(', ');
  }

  /** The request's one key. Several that differ are none. */
  presented({ header, target }: Incoming): string | undefined {
    const found: string[] = [];
    for (const value of header('authorization')) {
      // Any other scheme is for somebody else.
      if (this.#bearer && /^bearer[ \t]/i.test(value)) found.push(value.slice('bearer'.length));
      if (this.#basic && /^basic[ \t]/i.test(value)) found.push(...basicKeys(value.slice('basic'.length)));
    }
    for (const name of this.#bare) found.push(...header(name).filter((value) => name !== 'authorization' || !/[ \t]/.test(value)));
    const texts = found.map(decodeBytes);
    if (this.#query && target.includes('?')) texts.push(...new URLSearchParams(target.slice(target.indexOf('?'))).getAll('api_key'));
    const keys = texts.map((text) => text?.trim()).filter((text) => text !== '');
    return keys.every((key) => key === keys[0]) ? keys[0] : undefined;
  }
}
