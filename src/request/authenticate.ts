import type { ServerResponse } from 'node:http';
import type { Engine } from '../access/engine';
import { ConfigurationError } from '../errors';
import { addressOf } from '../expression/address';
import type { HttpRequest } from '../http-request';
import type { Caller } from '../identity/authentication';
import { completeIdentity } from '../identity/identify';
import { readSignInTime } from '../identity/signed-in';
import { fieldOf } from '../support/inheritance';
import { toMaybePromise, andThen, findFirst, type MaybePromise } from '../support/maybe-promise';
import { isRecord, kindOf } from '../support/options';
import type { Mechanism, MechanismContext, SignIn } from './mechanism';

/** The result of authentication. The caller is anonymous if no mechanism knew them. */
export interface AuthenticationResult {
  readonly caller: Caller;
  readonly signIn: SignIn | undefined;
  /** Whether a page of another site could have made the browser send this request with credentials. */
  readonly ambient: boolean;
  /** The one that knew the caller. */
  readonly mechanism?: Mechanism;
}

/** The mechanisms that verify a bearer token themselves, and count on no other credentials but a cookie. */
export const VERIFYING = new WeakSet<Mechanism>();

/** What a mechanism must do even for a request for which it is not asked. By `authenticate`, which a copy still has. */
export const WHEN_NOT_ASKED = new WeakMap<object, (request: HttpRequest) => void>();

/** What our own mechanisms get beyond the public context. */
export interface ChainContext extends MechanismContext {
  /** All that are being asked, in order. */
  readonly mechanisms?: readonly Mechanism[];
}

let testMechanism: Mechanism | undefined;

/** Makes every chain ask this mechanism first. Only `asUser` from `trigate/testing` calls it. */
export function installTestMechanism(mechanism: Mechanism): void {
  testMechanism = mechanism;
}

/** Whether users log in at this mechanism's own URLs, so that the app has no other way to learn of them. */
export function hasOwnLogin(mechanism: Mechanism): boolean {
  return mechanism === testMechanism || (mechanism.endpoints?.length ?? 0) > 0;
}

export function checkMechanism(owner: string, mechanism: unknown): Mechanism {
  if (isRecord(mechanism) && typeof mechanism.authenticate === 'function' && typeof mechanism.name === 'string')
    return mechanism as unknown as Mechanism;
  const fix =
    typeof mechanism === 'function'
      ? 'Call it with its options, and list what it returns.'
      : 'Wrap a Passport strategy in passportStrategy().';
  throw new ConfigurationError(`${owner} is no mechanism, which has a \`name\` and \`authenticate\`. ${fix}`);
}

export function mechanismContext(
  engine: Engine,
  mechanism: Mechanism,
  request: HttpRequest,
  response: ServerResponse,
  mechanisms?: readonly Mechanism[],
): ChainContext {
  return {
    response,
    mechanisms,
    identify: (user, name, warning?: string) => engine.identify(user, name, warning),
    emit: (event, caller, reason) =>
      engine.events.emit(event, {
        layer: 'request',
        mechanism: mechanism.name,
        caller,
        address: addressOf(request),
        ...(reason && { reason }),
      }),
  };
}

export function skipMechanisms(mechanisms: readonly Mechanism[], request: HttpRequest): void {
  // eslint-disable-next-line @typescript-eslint/unbound-method -- only a key
  for (const { authenticate } of mechanisms) WHEN_NOT_ASKED.get(authenticate)?.(request);
}

export function unidentified(engine: Engine, mechanisms: readonly Mechanism[]): AuthenticationResult {
  return { caller: engine.anonymous, signIn: undefined, ambient: mechanisms.some(({ ambient }) => ambient !== false) };
}

/** Asks the mechanisms in order, until one knows the caller. */
export function authenticate(
  engine: Engine,
  mechanisms: readonly Mechanism[],
  request: HttpRequest,
  response: ServerResponse,
): MaybePromise<AuthenticationResult> {
  const found = findFirst(testMechanism ? [testMechanism, ...mechanisms] : mechanisms, (mechanism) =>
    andThen(
      toMaybePromise(
        mechanism.authenticate(request, mechanismContext(engine, mechanism, request, response, mechanisms)),
      ),
      (signIn) => {
        if (signIn === null || signIn === undefined) return undefined;
        if (typeof signIn !== 'object' || !('user' in signIn)) {
          throw new ConfigurationError(
            `The mechanism \`${mechanism.name}\` must give { user } or null, not ${kindOf(signIn)}`,
          );
        }
        const identity = signIn.identity && completeIdentity(signIn.identity);
        const caller = engine.callerOf(
          signIn.user,
          identity,
          readSignInTime(mechanism.name, fieldOf(signIn, 'signedInAt')),
        );
        const ambient =
          mechanism === testMechanism
            ? unidentified(engine, mechanisms).ambient
            : (signIn.ambient ?? mechanism.ambient) !== false;
        return { caller, signIn, ambient, mechanism };
      },
    ),
  );
  return andThen(found, (authenticated) => authenticated ?? unidentified(engine, mechanisms));
}
