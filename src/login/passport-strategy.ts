import { ConfigurationError } from '../errors';
import type { Mechanism } from '../request/mechanism';
import { checkOptions, isRecord, kindOf } from '../support/options';
import { checkHeaderText } from './auth-header';
import { passportLogin, type PassportLoginOptions } from './passport-login';
import type { Strategy } from './passport-types';
import { strategyRunner } from './run-strategy';
import { isEnabled } from './users';

/** How a strategy is run: for every request or, with `login`, once for a session. */
export interface PassportStrategyOptions {
  /** What you would give `passport.authenticate`, such as `{ scope: ['email'] }`. */
  readonly options?: object;
  /** The `WWW-Authenticate` value of a 401. */
  readonly challenge?: string;
  /** `false` if browsers never send these credentials by themselves, which lifts the cross-site check. */
  readonly ambient?: boolean;
  /** For a strategy that logs in once, as OAuth's do. Without it, the strategy runs for every request. */
  readonly login?: PassportLoginOptions;
}

const OPTIONS = { options: 'an object', challenge: 'a string', ambient: 'a boolean', login: 'an object' } as const;

/**
 * Authenticates with a Passport strategy, apart from any Passport that the app has.
 *
 * @example passportStrategy(new HeaderAPIKeyStrategy(header, false, verify), { ambient: false })
 */
export function passportStrategy(strategy: Strategy, settings: PassportStrategyOptions = {}): Mechanism {
  if (!isRecord(strategy) || typeof strategy.authenticate !== 'function') {
    throw new ConfigurationError(`passportStrategy takes a strategy made with \`new\`, not ${kindOf(strategy)}`);
  }
  checkOptions('passportStrategy', settings, OPTIONS);
  const { options, challenge, ambient, login } = settings;
  if (challenge !== undefined) checkHeaderText('passportStrategy', 'challenge', challenge);
  if (login && ambient === false) {
    throw new ConfigurationError("passportStrategy: a `login` is kept by a cookie, so `ambient` can't be false");
  }
  const name = strategy.name ? `passportStrategy(${strategy.name})` : 'passportStrategy';
  const run = strategyRunner(strategy, options);
  if (login) return { name, challenge, ...passportLogin(run, login) };
  return {
    name,
    challenge,
    ambient,
    async authenticate(request, { identify, emit }) {
      const { user, redirect } = await run(request);
      if (redirect !== undefined) {
        throw new ConfigurationError(`${name} redirects, so it needs \`login: { users, loginPath, callbackPath }\``);
      }
      // Passport has one `fail` for missing and for wrong credentials, so both leave the caller anonymous.
      if (user === undefined) return null;
      if (!isRecord(user) || isEnabled(user)) return { user };
      emit('loginFailed', identify(user).name, 'disabled');
      return null;
    },
  };
}
