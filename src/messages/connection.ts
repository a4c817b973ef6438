import { types } from 'node:util';
import type { Caller } from '../identity/authentication';
import { runIn } from '../identity/context';
import type { Refusal, SignIn } from '../request/handshake';
import { andThen, type MaybePromise } from '../support/maybe-promise';
import { authenticateHandshake, type Handshake } from './handshake';
import { Inbox } from './inbox';
import { RecheckTimer } from './recheck-timer';
import { subscriptionTo, type Message } from './message';
import type { SocketUser, Policy } from './policy';
import { isRefusal, SocketRefusal } from './refusal';
import { keepsRights, rightsOf, type Rights } from './rights';

/** What Socket.IO or ws does for a connection once it has a socket. */
export interface Transport {
  subscriptions(): Iterable<unknown>;
  /** A subscription is no longer granted. */
  unsubscribe(subscription: unknown, refusal: Refusal): void;
  close(refusal: Refusal): void;
}

export type OnRefusal = (refusal: Refusal) => void;

/** Each subscription is remembered, and authorized again at every re-check. */
const MAX_SUBSCRIPTIONS = 1000;

/** One client, from its handshake until it leaves or is revoked. */
export class Connection {
  transport: Transport | undefined;
  /** Why it has ended. Nothing is delivered after that. */
  ended: Refusal | undefined;
  /** How many of its messages and joins are not authorized or refused yet. */
  pendingChecks = 0;
  /** As of the last check. There are none until the client is admitted. */
  rights: Rights | undefined;
  readonly inbox: Inbox;
  readonly #timer: RecheckTimer;
  #user: SocketUser;
  /** The handler of the innermost `run` on the stack. */
  #onRefusal: OnRefusal | undefined;
  readonly #onEnd: (() => void)[] = [];
  #onRecheck: (() => void) | undefined;

  constructor(
    private readonly policy: Policy,
    private readonly handshake: Handshake,
  ) {
    this.#user = policy.userOf(policy.engine.anonymous, handshake.request);
    this.inbox = new Inbox(policy.maxWaiting);
    this.#timer = new RecheckTimer(policy.revokeWithin, {
      recheck: () => this.#verify(),
      onOverdue: () => this.#revoke('The check took more than half of `revokeWithin`', 'ERR_CHECK_FAILED'),
      onExpiry: () => this.#revoke('Its credentials have expired'),
    });
  }

  get caller(): Caller {
    return this.#user.caller;
  }

  get signIn(): SignIn | undefined {
    return this.#user.signIn;
  }

  /** Whether `run` is on the stack, to catch a refusal that is thrown now. */
  get isHandling(): boolean {
    return this.#onRefusal !== undefined;
  }

  /** Settles once the client may connect, or has `ended`. */
  admit(): Promise<void> {
    return new Promise((resolve) => {
      this.onEnd(resolve);
      void this.#timer.start().then(resolve);
    });
  }

  onEnd(callback: () => void): void {
    if (this.ended) callback();
    else this.#onEnd.push(callback);
  }

  /** Settles when the next re-check starts, or none ever will. */
  nextRecheck(): Promise<void> {
    return new Promise((resolve) => {
      this.#onRecheck = resolve;
      this.onEnd(resolve);
    });
  }

  authorize(message: Message): MaybePromise<Refusal | undefined> {
    return this.policy.authorize(message, this.#user);
  }

  /** Refuses the first of `wanted` that does not fit beside the subscriptions that the socket has. */
  findExcess(wanted: Iterable<unknown>): { subscription: unknown; refusal: Refusal } | undefined {
    const all = new Set(this.transport?.subscriptions());
    for (const subscription of wanted) {
      if (all.has(subscription) || all.add(subscription).size <= MAX_SUBSCRIPTIONS) continue;
      const reason = `A socket may have ${MAX_SUBSCRIPTIONS} subscriptions`;
      return { subscription, refusal: this.#refuseOverLimit(subscriptionTo(subscription), reason) };
    }
    return undefined;
  }

  /** Authorizes a message after those before it, and calls at most one of the two callbacks. */
  receive(message: Message, deliver: () => void, onRefusal: OnRefusal): void {
    if (!this.isLive()) return;
    this.pendingChecks++;
    const settle = (refusal: Refusal | undefined): void => {
      this.pendingChecks--;
      if (this.isLive()) this.run(refusal ? () => onRefusal(refusal) : deliver, onRefusal);
    };
    if (!this.inbox.add(() => andThen(this.authorize(message), settle)))
      settle(this.#refuseOverLimit(message, 'Too many messages are waiting. See `maxWaiting`'));
  }

  /** A busy process may see a message before the timer that would have ended its socket. */
  isLive(): boolean {
    if (this.#timer.hasExpired) this.#revoke('Its credentials have expired');
    return this.ended === undefined;
  }

  isOpen(): boolean {
    return this.handshake.isOpen();
  }

  asUser<T>(work: () => T): T {
    return runIn(this.#user.asyncContext, work);
  }

  /**
   * Runs application code as the socket's user. Transports catch no errors, so a method guard's denial would let any
   * client crash the process. A denial goes to `onRefusal` instead. Any other error stays uncaught.
   */
  run(work: () => unknown, onRefusal: OnRefusal): void {
    const outer = this.#onRefusal;
    this.asUser(() => {
      this.#onRefusal = onRefusal;
      try {
        this.catchRefusal(work());
      } catch (error) {
        if (isRefusal(error)) onRefusal(error);
        else process.nextTick(rethrow, error);
      } finally {
        this.#onRefusal = outer;
      }
    });
  }

  /**
   * Catches an async listener's denial, since the transport drops its promise. By default the current `run` gets it.
   */
  catchRefusal(result: unknown, onRefusal = this.#onRefusal): void {
    if (onRefusal && types.isPromise(result))
      void result.catch((error: unknown) => (isRefusal(error) ? this.asUser(() => onRefusal(error)) : rethrow(error)));
  }

  /** With a refusal, this closes the socket. Without one, the socket is closing already. */
  end(refusal?: Refusal): void {
    if (this.ended) return;
    this.ended = refusal ?? new SocketRefusal('ERR_SOCKET_REVOKED');
    this.#timer.stop();
    for (const callback of this.#onEnd.splice(0)) callback();
    if (refusal) this.asUser(() => this.transport?.close(refusal));
    this.inbox.clear();
  }

  /** Runs for the handshake, and again for every re-check. */
  async #verify(): Promise<void> {
    this.#onRecheck?.();
    if (!this.isOpen()) return this.end();
    const found = await authenticateHandshake(this.policy, this.handshake, this.#user);
    if (this.ended || found.refusal) return this.end(found.refusal);
    const { user } = found;
    // The app may have acted on a role in ways that we can't see or undo, so the client has to start again.
    if (this.rights && !keepsRights(this.rights, user.caller))
      return this.#revoke('Its user has logged out, or has lost an authority');
    this.#user = user;
    this.rights = rightsOf(user.caller);
    this.#timer.expireAt(user.signIn?.expiresAt);

    const refusal = this.ended ?? (await this.authorize(this.handshake.message));
    if (refusal) return this.end(refusal);
    for (const subscription of [...(this.transport?.subscriptions() ?? [])]) {
      const lost = this.ended ?? (await this.authorize(subscriptionTo(subscription)));
      if (lost && !this.ended) this.asUser(() => this.transport!.unsubscribe(subscription, lost));
    }
  }

  #refuseOverLimit(message: Message, reason: string): Refusal {
    return this.policy.refuse(message, this.#user, reason, new SocketRefusal('ERR_SOCKET_LIMIT'));
  }

  #revoke(reason: string, code: 'ERR_SOCKET_REVOKED' | 'ERR_CHECK_FAILED' = 'ERR_SOCKET_REVOKED'): void {
    if (this.ended) return;
    this.end(this.policy.refuse(this.handshake.message, this.#user, reason, new SocketRefusal(code)));
  }
}

function rethrow(error: unknown): never {
  throw error;
}
