import { once } from 'node:events';
import http from 'node:http';
import type { AddressInfo } from 'node:net';
import { AuthenticationError, createSecurity, denyAll, isAuthenticated, type Decision } from 'trigate';

export const CONNECT = { type: 'connect', access: isAuthenticated() } as const;

const cleanups: (() => unknown)[] = [];
export const atEnd = (cleanup: () => unknown) => void cleanups.push(cleanup);
export let warnings: jest.SpyInstance;

beforeEach(() => {
  // Only the re-check's interval is fake, so that tests say when it runs. The network needs the other timers.
  jest.useFakeTimers({
    doNotFake: [
      ...(['Date', 'hrtime', 'performance', 'nextTick', 'queueMicrotask'] as const),
      ...(['setImmediate', 'clearImmediate', 'setTimeout', 'clearTimeout'] as const),
    ],
  });
  warnings = jest.spyOn(console, 'warn').mockImplementation(() => {});
});

afterEach(async () => {
  for (const cleanup of cleanups.splice(0).reverse()) await cleanup();
  jest.useRealTimers();
  jest.restoreAllMocks();
});

/** Lets half of `revokeWithin` pass, which starts one re-check. */
export async function recheck(revokeWithin = 60_000) {
  jest.advanceTimersByTime(revokeWithin / 2);
  await new Promise(setImmediate);
}

export async function until(condition: () => unknown) {
  for (let tries = 0; !condition(); tries++) {
    if (tries > 4000) throw new Error(`Never came true: ${condition}`);
    await new Promise((resolve) => setTimeout(resolve, 5));
  }
}

export function deferred<T = boolean>() {
  let resolve!: (value: T) => void;
  const promise = new Promise<T>((settle) => (resolve = settle));
  return { promise, resolve };
}

/** What a client has received, to be taken in order. */
export class Mailbox {
  readonly items: any[] = [];
  #wake = () => {};

  readonly put = (item: unknown) => {
    this.items.push(item);
    this.#wake();
  };

  async take(): Promise<any> {
    while (this.items.length === 0) await new Promise<void>((resolve) => (this.#wake = resolve));
    return this.items.shift();
  }
}

export async function listen(app?: any) {
  const server = http.createServer(app).listen(0, '127.0.0.1');
  await once(server, 'listening');
  atEnd(() => {
    server.closeAllConnections();
    server.close();
  });
  return { server, port: (server.address() as AddressInfo).port };
}

export const cookieOf = (name: string) => ({ cookie: `user=${name}` });

/** Users that a test may change, a chain that knows them by a cookie, and the denials that were published. */
export function createWorld(chainOptions: object = {}) {
  const users: Record<string, any> = {
    ada: { username: 'ada', roles: ['admin'] },
    bob: { username: 'bob', roles: ['member'] },
  };
  const members: Record<string, string[]> = { red: ['ada', 'bob'], blue: ['ada'] };
  const security: any = createSecurity({
    identify: ({ username, ...rest }: any) => ({ name: username, ...rest }),
    services: { rooms: { isMember: async (room: string) => members[room]?.includes(security.current().name) } },
  });
  const mechanism = {
    name: 'cookie',
    async authenticate({ headers }: any) {
      const user = users[/user=(\w+)/.exec(headers.cookie ?? '')?.[1] ?? ''];
      await user?.lookup?.();
      if (user?.locked) throw new AuthenticationError('The account is locked', { challenge: 'Cookie' });
      return user ? { user: { ...user }, expiresAt: user.expiresAt?.(), signedInAt: user.signedInAt } : null;
    },
  };
  const rules = [{ pattern: '/**', access: denyAll }];
  const web = security.http({ authentication: [mechanism], rules, ...chainOptions });
  const denied: Decision[] = [];
  security.on('denied', (decision: Decision) => denied.push(decision));
  return { users, members, security, mechanism, web, denied };
}

export type World = ReturnType<typeof createWorld>;
