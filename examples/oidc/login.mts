import type { Request } from 'express';
import { randomState, type Configuration } from 'openid-client';
import { Strategy, type AuthenticateOptions } from 'openid-client/passport';
import { passportStrategy, type Mechanism, type UserStore } from 'trigate';

export interface Accounts extends UserStore {
  findByLogin(issuer: string, subject: string): Promise<object | undefined>;
}

// openid-client always uses PKCE, but adds `state` only for a provider that doesn't announce PKCE.
class StrategyWithState extends Strategy {
  override authorizationRequestParams(req: Request, options: AuthenticateOptions): URLSearchParams {
    const parameters = new URLSearchParams(super.authorizationRequestParams(req, options));
    parameters.set('state', randomState());
    // A user who has a login already is here for `signedInWithin`, so the provider must ask for their password.
    if ('trigate' in req.session) parameters.set('max_age', '0');
    return parameters;
  }
}

export function signInWith(config: Configuration, users: Accounts, origin: string): Mechanism {
  const [loginPath, callbackPath] = ['/login', '/login/callback'];
  const options = { config, scope: 'openid', callbackURL: origin + callbackPath };
  const strategy = new StrategyWithState(options, (tokens, done) => {
    const claims = tokens.claims();
    if (!claims) return void done(null, false);
    const { iss, sub, auth_time = 0 } = claims;
    users.findByLogin(iss, sub).then((user) => void done(null, user && { ...user, auth_time }), done);
  });
  return passportStrategy(strategy, { login: { users, loginPath, callbackPath } });
}
