/** No verdict or no usable answer came. A management call may or may not have been carried out. */
export class Unavailable extends Error {
  override readonly name = 'Unavailable';
  /** Keyhold's code if it gave one, such as `unavailable` or `outcome_unknown`. */
  readonly code: string | undefined;

  constructor(message: string, code?: string) {
    super(message);
    this.code = code;
  }
}

/** Keyhold turned a call down with a 4xx. A key that does not pass is a verdict, and not this. */
export class KeyholdError extends Error {
  override readonly name = 'KeyholdError';
  readonly status: number;
  /** Stable, unlike the message. */
  readonly code: string;
  /** The part of the request at fault. */
  readonly field: string | undefined;
  readonly retryAfterMs: number | undefined;

  constructor(status: number, code: string, detail: string, field?: string, retryAfterMs?: number) {
    super(`${detail} (HTTP ${status}, ${code})`);
    this.status = status;
    this.code = code;
    this.field = field;
    this.retryAfterMs = retryAfterMs;
  }
}

/** A webhook request is not signed by the secret, or is too old. */
export class InvalidWebhook extends Error {
  override readonly name = 'InvalidWebhook';
}
