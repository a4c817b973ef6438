/** One decision of one layer. It names the caller and the rule, and holds no credentials. */
export interface Decision {
  /** `false` if the caller was refused. */
  readonly granted: boolean;
  /** `request` is the URL chain, `route` is `security.guard`, and `code` is `security.assert`. */
  readonly layer: 'request' | 'route' | 'method' | 'message' | 'code';
  /** What was asked for: `GET /reports`, `Bank.post`, or with a field, `Users.update (role)`. Never a query string or a value. */
  readonly target: string;
  /** The text of the rule that decided, or `null` if none did. */
  readonly rule: string | null;
  /** The caller's name, or `null` when anonymous. */
  readonly caller: string | null;
  /** Why, when no rule decided. */
  readonly reason?: string;
  /** Set if all that the caller lacks is a sign-in within this many seconds. */
  readonly maxAge?: number;
}

/** The base of every error that Trigate makes. Branch on `code`: it is stable, and messages are not. */
export class TrigateError extends Error {
  /** The kind of error, such as `ERR_ACL_CYCLE`. It is stable, and messages are not. */
  readonly code: string;

  /** Makes an error with this code, whose `name` is that of its class. */
  constructor(
    code: string,
    message: string,
    options?: {
      /** The error that led to this one. */
      cause?: unknown;
    },
  ) {
    super(message, options);
    this.code = code;
    Object.defineProperty(this, 'name', { value: new.target.name, configurable: true, writable: true });
  }
}

/** A rule refused the caller. The message is safe to show. */
export class AccessDeniedError extends TrigateError {
  /** The same for every denial, whatever its `status`. */
  declare readonly code: 'ERR_ACCESS_DENIED';
  /** 401 for a caller who is anonymous, or must sign in again. 404 under `denyAs`. */
  readonly status: 401 | 403 | 404;
  /** The same as `status`. With `expose`, it makes NestJS and other users of http-errors answer with it. */
  declare readonly statusCode: 401 | 403 | 404;
  /** Tells users of http-errors that the message is safe to show. */
  declare readonly expose: true;
  /** Who was refused what, and by which rule. Not enumerable, so that `res.json(error)` reveals no rule. */
  declare readonly decision: Decision;
  /**
   * The field that `writeFields` refused, in a form that is safe to show. Not enumerable.
   *
   * @example if (error.field) form.markInvalid(error.field);
   */
  declare readonly field?: string;

  /** Takes its status and message from the decision. With `denyAs`, it is a 404 `Not Found`. */
  constructor(decision: Decision, denyAs?: 404) {
    const lacking = decision.caller === null ? 'Authentication' : decision.maxAge && 'A more recent sign-in';
    super('ERR_ACCESS_DENIED', denyAs ? 'Not Found' : lacking ? `${lacking} is required` : 'Access is denied');
    this.status = denyAs ?? (lacking ? 401 : 403);
    Object.defineProperties(this, {
      statusCode: { value: this.status, configurable: true, writable: true },
      expose: { value: true, configurable: true, writable: true },
      decision: { value: decision },
    });
  }
}

/** A mistake in a rule, an option or the set-up. */
export class ConfigurationError extends TrigateError {
  /** The same for every such mistake. The message has the place and the fix, so keep it from users. */
  declare readonly code: 'ERR_SECURITY_CONFIG';

  /** Makes the error from a message that says what is wrong, and how to fix it. */
  constructor(
    message: string,
    options?: {
      /** The error that led to this one. */
      cause?: unknown;
    },
  ) {
    super('ERR_SECURITY_CONFIG', message, options);
  }
}

const CALLER_FIX =
  'In a request, mount the chain first: app.use(web). In a job or a test, use security.runAs(user, fn).\n' +
  '  In a callback that a pool or an emitter calls, use security.bind(fn).';

export function noSecurityContext(owner = 'This check', fix = CALLER_FIX): TrigateError {
  return new TrigateError('ERR_NO_SECURITY_CONTEXT', `${owner} needs a caller, and there is none here.\n  ${fix}`);
}
