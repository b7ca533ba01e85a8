export type Json = Record<string, unknown>;

export function isObject(value: unknown): value is Json {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

export function isStrings(value: unknown): value is string[] {
  return Array.isArray(value) && value.every((item) => typeof item === 'string');
}

export function isCount(value: unknown): value is number {
  return Number.isInteger(value) && (value as number) >= 0;
}

/** Gives undefined for anything but an object, since the parser's error would quote the text. */
export function parseObject(text: string): Json | undefined {
  try {
    const value: unknown = JSON.parse(text);
    return isObject(value) ? value : undefined;
  } catch {
    return undefined;
  }
}

/** A mistyped name must not pass for a restriction that was left out. */
export function checkNames(what: string, given: object, known: ReadonlySet<string>): void {
  for (const name in given) {
    if (!known.has(name)) throw new TypeError(`keyhold: ${what} takes only ${[...known].join(', ')}`);
  }
}
