import { ConfigurationError } from '../../errors';
import type { HttpRequest } from '../../http-request';
import type { MechanismContext, SignIn } from '../../request/mechanism';
import { publicUrl } from '../../request/state';
import { warn } from '../../support/log';
import { ignoreRejection } from '../../support/maybe-promise';
import { fromCallback } from '../callback';
import { stampOf } from '../passwords/stamp';
import { upgraderOf } from '../passwords/upgrader';
import { findUser, isEnabled, userIdOf, type UserStore } from '../users';
import type { LoginAnswers } from './answers';
import { unlessMissing, sessionOf, storeOf, type SessionStore } from './express-session';
import { checkKeptFields, keptFields } from './keep-session';
import { isLocalUrl, rememberedPage } from './return-to';
import { revokeWithSession } from './revoke-with-session';
import { isSameAccount, readLogin, type StoredLogin } from './stored-login';
import { hasTicket, issueTicket, revokeTicket } from './ticket';
import { expireTicketsWithSessions } from './ticket-expiry';

/** The options that form and Passport logins share. */
export interface SessionOptions<User extends object = object> extends LoginAnswers<User> {
  /** Where users are found. The user is read again for every request, so a removed role counts at once. */
  readonly users: UserStore<User>;
  /** A POST here ends the login. By default `/logout`. */
  readonly logoutPath?: string;
  /** Where a login leads when no page was asked for. By default `/`. */
  readonly successUrl?: string;
  /** Seconds after which a login ends, however active. By default 14 days. The session may end it sooner. */
  readonly lifetime?: number;
  /** A visitor's session fields that survive a login, such as a cart. They never pass from one user to another. */
  readonly keepSession?: readonly string[];
}

export const SESSION_OPTIONS = {
  users: 'anything',
  logoutPath: 'a string',
  successUrl: 'a string',
  lifetime: 'a positive number',
  keepSession: 'a list of strings',
  onLogin: 'a function',
  onLoginFailed: 'a function',
  onLogout: 'a function',
} as const;

export interface Account extends Pick<StoredLogin, 'username' | 'name'> {
  readonly user: object;
  readonly hash: string | undefined;
  /** When a provider says that the user proved who they are. Without it, that is now. */
  readonly authTime?: Date;
}

const NOT_ASKED_AGAIN =
  'the provider did not ask the user to sign in again: its `auth_time` is the same. Have the strategy send `max_age`.';
const DAY = 24 * 60 * 60;
/** Browsers keep no cookie for longer. */
const LONGEST_LIFETIME = 400 * DAY;

/** One mechanism's logins, kept in the session. */
export class SessionLogins {
  readonly #via: string;
  readonly #users: UserStore;
  readonly #successUrl: string;
  readonly #lifetime: number;
  readonly #keep: readonly string[];

  constructor(
    owner: string,
    via: string,
    { users, successUrl = '/', lifetime = 14 * DAY, keepSession = [] }: SessionOptions,
  ) {
    if (!isLocalUrl(successUrl))
      throw new ConfigurationError(`${owner}: \`successUrl\` must be a local path, percent-encoded`);
    if (lifetime > LONGEST_LIFETIME)
      throw new ConfigurationError(`${owner}: \`lifetime\` is in seconds, and at most 400 days`);
    checkKeptFields(owner, keepSession);
    this.#keep = [...keepSession];
    this.#via = via;
    this.#users = users;
    this.#successUrl = successUrl;
    this.#lifetime = lifetime;
  }

  /** Logs in, in a new session that has only the fields to keep. Gives the page to go to. */
  async begin(
    request: HttpRequest,
    context: MechanismContext,
    { user, username, name, hash, authTime }: Account,
  ): Promise<string> {
    const signedInAt = authTime?.getTime() ?? Date.now();
    const account = { username, name, userId: userIdOf(user), stamp: stampOf(hash ?? ''), signedInAt };
    const earlier = readLogin(sessionOf(request));
    const isSameUser = earlier?.via === this.#via && isSameAccount(earlier, user, name, hash);
    // The page that asked for a new sign-in would send the browser round again, for ever.
    const isNoNewer = isSameUser && authTime !== undefined && signedInAt === earlier.signedInAt;
    if (isNoNewer && rememberedPage(request)) warn(NOT_ASKED_AGAIN);
    const page = publicUrl(request, (!isNoNewer && rememberedPage(request)) || this.#successUrl);
    const store = storeOf(request);
    const kept = keptFields(request, this.#keep, isSameUser);
    expireTicketsWithSessions(request);
    await revokeLogin(request);
    let ticket: string | undefined;
    try {
      await unlessMissing((done) => sessionOf(request).regenerate(done));
      const expires = Date.now() + this.#lifetime * 1000;
      ticket = await issueTicket(request, expires);
      const session = Object.assign(sessionOf(request), kept);
      session.trigate = { version: 1, via: this.#via, ...account, ticket, expires } satisfies StoredLogin;
      await fromCallback((done) => session.save(done));
    } catch (error) {
      // A write that reported an error may have landed. Even if this clean-up fails, `destroy` stops the cookie.
      await Promise.allSettled([
        ticket && revokeTicket(store, ticket),
        fromCallback((done) => sessionOf(request).destroy(done)),
      ]);
      throw error;
    }
    context.emit('login', name);
    return page;
  }

  /** The session's user, as the store has them now. */
  resume(request: HttpRequest, context: MechanismContext): Promise<SignIn | null> | null {
    const session = sessionOf(request);
    expireTicketsWithSessions(request);
    const login = readLogin(session);
    if (!login) return null;
    revokeWithSession(session, storeOf(request));
    return login.via === this.#via ? this.#reload(request, context, login) : null;
  }

  async end(request: HttpRequest, context: MechanismContext): Promise<void> {
    const login = await revokeLogin(request);
    if (login) context.emit('logout', login.name);
    // Destroy it even without a login: while the store's Unix socket is gone, express-session shows an empty session.
    await unlessMissing((done) => sessionOf(request).destroy(done));
  }

  async #reload(request: HttpRequest, context: MechanismContext, login: StoredLogin): Promise<SignIn | null> {
    const [session, store] = [sessionOf(request), storeOf(request)];
    const found = Date.now() < login.expires && (await this.#userIfTicket(store, login));
    if (found) {
      const { user } = found;
      if (user && isEnabled(user)) {
        const identity = context.identify(user);
        const hash = await upgraderOf(this.#users).hashOf(user, login.username);
        const signedInAt = typeof login.signedInAt === 'number' ? new Date(login.signedInAt) : null;
        if (isSameAccount(login, user, identity.name, hash))
          return { user, identity, expiresAt: new Date(login.expires), signedInAt };
      }
      // Enabling the account again must not bring its old logins back.
      await revokeTicket(store, login.ticket);
    }
    // The app's own session data belongs to that user, not to whoever has the browser now.
    for (const field of Object.keys(session)) if (field !== 'cookie') Reflect.deleteProperty(session, field);
    return null;
  }

  /** Both are read at once, so that the ticket adds no wait. Without a ticket, the lookup's answer or error is moot. */
  async #userIfTicket(store: SessionStore, login: StoredLogin): Promise<{ user: object | undefined } | undefined> {
    const [ticket, user] = [hasTicket(store, login.ticket), findUser(this.#users, login.username)];
    ignoreRejection(user);
    return (await ticket) ? { user: await user } : undefined;
  }
}

/** Ends the session's login, if it has one, and gives it. */
async function revokeLogin(request: HttpRequest): Promise<StoredLogin | undefined> {
  const session = sessionOf(request);
  const login = readLogin(session);
  if (login) await revokeTicket(storeOf(request), login.ticket);
  delete session.trigate;
  return login;
}
