import { ConfigurationError } from '../errors';
import type { HttpRequest } from '../http-request';
import { identifyToken } from '../identity/token';
import type { Mechanism, SignIn } from '../request/mechanism';
import { adopt, andThen } from '../support/eventually';
import { fieldOf } from '../support/inheritance';
import { isRecord, kindOf } from '../support/options';

/**
 * Adopts a login that the app already has. Give `null`, `undefined` or `false` for nobody.
 *
 * @example fromRequest((req) => req.session.user)
 */
export function fromRequest<Request = HttpRequest>(findUser: (request: Request) => unknown): Mechanism {
  if (typeof findUser !== 'function')
    throw new ConfigurationError(`fromRequest takes a function, not ${kindOf(findUser)}`);
  return {
    name: 'fromRequest',
    authenticate: (request) => andThen(adopt(findUser(request as Request)), (user) => signInOf(user, request)),
  };
}

/** What a chain without `authentication` uses: Passport's `req.user`, else express-jwt's `req.auth`. */
export const existingLogin: Mechanism = {
  name: 'existingLogin',
  authenticate(request, { identify }) {
    const signIn = signInOf(fieldOf(request, 'user'), request);
    const claims = signIn ? undefined : fieldOf(request, 'auth');
    if (!claims) return signIn;
    if (!isRecord(claims))
      throw new ConfigurationError(
        `\`req.auth\` must hold a token's claims, not ${kindOf(claims)}. Use fromRequest().`,
      );
    const expiresAt = typeof claims.exp === 'number' ? new Date(claims.exp * 1000) : undefined;
    return { user: claims, identity: identifyToken(claims, identify), expiresAt, ambient: !hasBearer(request) };
  },
};

function signInOf(user: unknown, request: HttpRequest): SignIn | null {
  if (user === null || user === undefined || user === false) return null;
  // We can't know what the app's login read, unless a token is all that the request brings.
  return { user, ambient: !hasBearer(request) || request.headers.cookie !== undefined };
}

function hasBearer({ headers }: HttpRequest): boolean {
  return headers.authorization !== undefined && /^bearer /i.test(headers.authorization);
}
