import { ConfigurationError } from '../errors';
import type { HttpRequest } from '../http-request';
import { UnreadableUserError } from '../identity/identify';
import { authTimeOf } from '../identity/token';
import { hasBearer } from '../request/challenges';
import type { Mechanism, MechanismContext, SignIn } from '../request/mechanism';
import { earlierSignInOf } from '../request/state';
import { toMaybePromise, andThen } from '../support/maybe-promise';
import { fieldOf } from '../support/inheritance';
import { checkOptions, isRecord, kindOf } from '../support/options';
import { readVerifiedToken } from './verified-token';

/**
 * Adopts a login that the app already has. Give `null`, `undefined` or `false` for nobody. `ambient: false` says
 * that no browser sends the credentials by itself, as with a token in a header, and lifts the cross-site check.
 *
 * @example fromRequest((req) => req.session.user)
 */
export function fromRequest<Request = HttpRequest>(
  findUser: (request: Request) => unknown,
  options: {
    /** `false` if browsers never send these credentials by themselves. */
    readonly ambient?: boolean;
    /** When this session's user proved who they are, for `signedInWithin`. A string or a number is read as `new Date` does. */
    readonly signedInAt?: (request: Request) => Date | string | number | null | undefined;
  } = {},
): Mechanism {
  if (typeof findUser !== 'function')
    throw new ConfigurationError(`fromRequest takes a function, not ${kindOf(findUser)}`);
  checkOptions('fromRequest', options, { ambient: 'a boolean', signedInAt: 'a function' });
  const { ambient, signedInAt } = options;
  return {
    name: 'fromRequest',
    ambient,
    authenticate: (request, context) =>
      andThen(toMaybePromise(findUser(request as Request)), (user) => {
        const signIn = signInOf(user, request, context);
        if (!signIn || (ambient === undefined && !signedInAt)) return signIn;
        const time = signedInAt && { signedInAt: toDate(signedInAt(request as Request)) };
        return { ...signIn, ambient: ambient ?? signIn.ambient, ...time };
      }),
  };
}

/** What a chain without `authentication` uses: Passport's `req.user`, else a verified token in `req.auth`. */
export const existingLogin: Mechanism = {
  name: 'existingLogin',
  authenticate: (request, context) => signInOf(fieldOf(request, 'user') || fieldOf(request, 'auth'), request, context),
};

function signInOf(user: unknown, request: HttpRequest, { identify }: MechanismContext): SignIn | null {
  if (user === null || user === undefined || user === false) return null;
  // An earlier chain may have put a token's claims in `req.user`. Identified as a user, they would get another name.
  const earlier = earlierSignInOf(user, request);
  if (earlier) return earlier;
  // We can't see which credentials the app's login used. They count as ambient, unless a token is all there is.
  if (user !== (request as { auth?: unknown }).auth)
    return { user, ambient: !hasBearer(request) || request.headers.cookie !== undefined };
  if (!isRecord(user))
    throw new UnreadableUserError(
      `\`req.auth\` must hold a token's claims, not ${kindOf(user)}. Verify it, and give its user to fromRequest().`,
    );
  const token = readVerifiedToken(user, identify);
  const expiresAt = typeof token.user.exp === 'number' ? new Date(token.user.exp * 1000) : undefined;
  return { ...token, expiresAt, signedInAt: authTimeOf(token.user), ambient: !hasBearer(request) };
}

/** A session store turns a Date into a string. */
function toDate(time: Date | string | number | null | undefined): Date | null {
  return typeof time === 'string' || typeof time === 'number' ? new Date(time) : (time ?? null);
}
