import { inspect } from 'node:util';
import { ConfigurationError, type Decision } from '../errors';
import { toMaybePromise } from '../support/maybe-promise';
import { printable, warn } from '../support/log';
import { kindOf } from '../support/options';
import { suggest } from '../support/suggest';

/** What a mechanism reports of a login, a failed login or a logout. It holds no credentials. */
export interface LoginEvent {
  /** Always `request`, so that one listener can take these events and decisions alike. */
  readonly layer: 'request';
  /** The mechanism's name, such as `formLogin`. */
  readonly mechanism: string;
  /** The user's name. After a failure it is the name that was tried, if there was one. Control characters are escaped. */
  readonly caller: string | null;
  /** The client's address. */
  readonly address: string | undefined;
  /** Why a login failed, such as `disabled`. It is for your log, not for the client. */
  readonly reason?: string;
}

/** The events of `security.on`, by name, with what each listener is given. */
export interface SecurityEvents {
  /** The chain, a route guard, a method guard, a message rule or `assert` let a caller through. */
  granted: Decision;
  /** The chain, a route guard, a method guard, a message rule or `assert` refused a caller. */
  denied: Decision;
  /** Under `reportOnly`: what the chain would have decided, and the `status` by which the app disagreed. */
  mismatch: Decision & {
    /** The HTTP status that the app answered with. */
    readonly status: number;
  };
  /** A user logged in. With HTTP Basic it fires when the password is hashed, not for every request. */
  login: LoginEvent;
  /** A mechanism refused credentials. `reason` has the cause that the client isn't told. */
  loginFailed: LoginEvent;
  /** A user logged out at the mechanism's own URL. `endSession` doesn't fire it. */
  logout: LoginEvent;
}

type Listener = (event: never) => unknown;

export class Events {
  /** Read on every decision, so that no event is made without a listener. */
  hasGrantListeners = false;
  readonly #listeners: Record<keyof SecurityEvents, readonly Listener[]> = {
    granted: [],
    denied: [],
    mismatch: [],
    login: [],
    loginFailed: [],
    logout: [],
  };

  on(name: keyof SecurityEvents, listener: Listener): () => void {
    if (!Object.hasOwn(this.#listeners, name)) {
      throw new ConfigurationError(
        `There is no event \`${name}\`. ${suggest(String(name), Object.keys(this.#listeners))}`,
      );
    }
    if (typeof listener !== 'function')
      throw new ConfigurationError(`A listener must be a function, not ${kindOf(listener)}`);
    const entry: Listener = (event) => listener(event);
    this.#set(name, [...this.#listeners[name], entry]);
    return () =>
      this.#set(
        name,
        this.#listeners[name].filter((other) => other !== entry),
      );
  }

  /** A listener's failure is logged, and changes nothing else. */
  emit<Name extends keyof SecurityEvents>(name: Name, event: SecurityEvents[Name]): void {
    Object.freeze(event);
    if (this.#listeners[name].length === 0) return;
    const published = fitForLogs(event);
    const report = (error: unknown): void => warn(`a listener for '${name}' failed:`, error);
    for (const listener of this.#listeners[name]) {
      try {
        const result = toMaybePromise(listener(published as never));
        if (result instanceof Promise) result.catch(report);
      } catch (error) {
        report(error);
      }
    }
  }

  #set(name: keyof SecurityEvents, listeners: readonly Listener[]): void {
    this.#listeners[name] = listeners;
    this.hasGrantListeners = this.#listeners.granted.length > 0;
  }
}

/** Listeners write events to logs, and the client may have chosen the name, the address or the target. */
function fitForLogs(event: object): object {
  let copy: Record<string, unknown> | undefined;
  for (const [field, value] of Object.entries(event) as [string, unknown][]) {
    // The rule is the developer's own text, which a listener may compare.
    if (field === 'rule') continue;
    // An app's own mechanism may pass on whatever a body or a query held.
    const text = typeof value === 'object' && value !== null ? inspect(value, { depth: 0 }) : value;
    const shown = typeof text === 'string' ? printable(text) : text;
    if (shown !== value) (copy ??= { ...event })[field] = shown;
  }
  return copy ? Object.freeze(copy) : event;
}
