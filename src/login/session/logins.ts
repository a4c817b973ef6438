import { ConfigurationError } from '../../errors';
import type { HttpRequest } from '../../http-request';
import type { MechanismContext, SignIn } from '../../request/mechanism';
import { bearsStamp } from '../passwords/stamp';
import { findUser, isEnabled, passwordHashOf, type UserStore } from '../users';
import { completed, sessionOf, storeOf } from './express-session';
import { isLocalUrl, rememberedPage } from './return-to';
import { readLogin, type StoredLogin } from './stored-login';
import { hasTicket, issueTicket, revokeTicket } from './ticket';

interface Settings {
  readonly users: UserStore;
  readonly successUrl?: string;
  readonly lifetime?: number;
}

const DAY = 24 * 60 * 60;
/** Browsers keep no cookie for longer. */
const LONGEST_LIFETIME = 400 * DAY;

/** One mechanism's logins, kept in the session. */
export class SessionLogins {
  readonly #via: string;
  readonly #users: UserStore;
  readonly #successUrl: string;
  readonly #lifetime: number;

  constructor(owner: string, via: string, { users, successUrl = '/', lifetime = 14 * DAY }: Settings) {
    if (!isLocalUrl(successUrl))
      throw new ConfigurationError(`${owner}: \`successUrl\` must be a local path, percent-encoded`);
    if (lifetime > LONGEST_LIFETIME)
      throw new ConfigurationError(`${owner}: \`lifetime\` is in seconds, and at most 400 days`);
    this.#via = via;
    this.#users = users;
    this.#successUrl = successUrl;
    this.#lifetime = lifetime;
  }

  /** Logs in, in a new and empty session. Gives the page to go to. */
  async begin(
    request: HttpRequest,
    context: MechanismContext,
    who: Pick<StoredLogin, 'username' | 'name' | 'stamp'>,
  ): Promise<string> {
    const page = rememberedPage(request) ?? this.#successUrl;
    const earlier = readLogin(sessionOf(request));
    if (earlier) await revokeTicket(storeOf(request), earlier.ticket);
    await completed((done) => sessionOf(request).regenerate(done));

    const expires = Date.now() + this.#lifetime * 1000;
    const ticket = await issueTicket(storeOf(request), new Date(expires));
    const session = sessionOf(request);
    session.trigate = { version: 1, via: this.#via, ...who, ticket, expires } satisfies StoredLogin;
    try {
      await completed((done) => session.save(done));
    } catch (error) {
      // Or the automatic save could log in someone who was shown an error.
      delete session.trigate;
      throw error;
    }
    context.emit('login', who.name);
    return page;
  }

  /** The session's user, as the store has them now. */
  resume(request: HttpRequest): Promise<SignIn | null> | null {
    const login = readLogin(sessionOf(request));
    return login?.via === this.#via ? this.#reload(request, login) : null;
  }

  async end(request: HttpRequest, context: MechanismContext): Promise<void> {
    const session = sessionOf(request);
    const login = readLogin(session);
    if (login) {
      await revokeTicket(storeOf(request), login.ticket);
      context.emit('logout', login.name);
    }
    await completed((done) => session.destroy(done));
  }

  async #reload(request: HttpRequest, login: StoredLogin): Promise<SignIn | null> {
    const [session, store] = [sessionOf(request), storeOf(request)];
    if (Date.now() < login.expires && (await hasTicket(store, login.ticket))) {
      const user = await findUser(this.#users, login.username);
      if (user && isEnabled(user) && (login.stamp === null || bearsStamp(passwordHashOf(user) ?? '', login.stamp))) {
        return { user, expiresAt: new Date(login.expires) };
      }
      // Enabling the account again must not bring its old logins back.
      await revokeTicket(store, login.ticket);
    }
    // What the app kept for that user is not for whoever has the browser now.
    for (const field of Object.keys(session)) if (field !== 'cookie') Reflect.deleteProperty(session, field);
    return null;
  }
}
