// What we use of Passport. Its published types would add `login` and more to every request type in this package.

import type { Callback } from './callback';

/** Any Passport strategy. */
export interface Strategy {
  /** Shown in events and messages, as `passportStrategy(name)`. */
  readonly name?: string | undefined;
  /** Passport's entry point, which Trigate calls with the request and `options`. */
  authenticate(request: never, options: never): unknown;
}

interface Authenticator {
  use(name: string, strategy: Strategy): Authenticator;
  authenticate(
    name: string,
    options: object,
    done: Callback<unknown>,
  ): (request: object, response: object, next: Callback<unknown>) => void;
}

export interface Passport {
  readonly Passport: new () => Authenticator;
}

export interface PassportLocal {
  readonly Strategy: new <Request>(
    options: { passReqToCallback: true },
    verify: (request: Request, username: string, password: string, done: Callback<unknown>) => void,
  ) => Strategy;
}
