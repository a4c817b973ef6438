import { RedisStore } from 'connect-redis';
import session from 'express-session';
import { RateLimiterRedis } from 'rate-limiter-flexible';
import { createClient } from 'redis';
import { formLogin } from 'trigate';
import { users } from './users';

const REDIS_DEADLINE = 2000;

// With Redis, any number of processes share sessions and failed logins. Without it, both stay in memory.
const redis = process.env.REDIS_URL ? connect(process.env.REDIS_URL) : undefined;

export const sessions = session({
  store: redis && new RedisStore({ client: redis }),
  // All processes need the same secret. A real app has no fallback here.
  secret: process.env.SESSION_SECRET ?? 'as public as the demo password',
  resave: false,
  saveUninitialized: false,
  cookie: { sameSite: 'lax' },
});

export const login = formLogin({
  users,
  loginPage: '/login',
  limiter: redis && new RateLimiterRedis({ storeClient: redis, useRedisPackage: true, points: 10, duration: 15 * 60 }),
});

/** A client whose commands fail, and don't wait for ever, while Redis is down or frozen. */
function connect(url: string) {
  const client = createClient({
    url,
    commandOptions: { timeout: REDIS_DEADLINE },
    socket: { reconnectStrategy: 500 },
  });
  // Without a listener, a lost connection would end the process.
  client.on('error', (error) => console.error(`Redis: ${String(error)}`));
  void client.connect();
  return {
    get: withDeadline(client.get.bind(client)),
    set: withDeadline(client.set.bind(client)),
    del: withDeadline(client.del.bind(client)),
    expire: withDeadline(client.expire.bind(client)),
    eval: withDeadline(client.eval.bind(client)),
  };
}

/** The client's own timeout covers only commands that it has not sent yet. */
function withDeadline<Args extends unknown[], Reply>(command: (...args: Args) => Promise<Reply>) {
  return (...args: Args) =>
    new Promise<Reply>((resolve, reject) => {
      const timer = setTimeout(() => reject(new Error('Redis does not answer')), REDIS_DEADLINE);
      void command(...args)
        .then(resolve, reject)
        .finally(() => clearTimeout(timer));
    });
}
