// One contender's server, as a process of its own. Its argument is its `Kind`.
import { AsyncLocalStorage } from 'node:async_hooks';
import { createPublicKey } from 'node:crypto';
import type { AddressInfo } from 'node:net';
import { RedisStore } from 'connect-redis';
import express, { type NextFunction, type Request, type RequestHandler, type Response } from 'express';
import { expressjwt, type Request as JwtRequest } from 'express-jwt';
import session from 'express-session';
import { createVerifier } from 'fast-jwt';
import passport from 'passport';
import { createClient } from 'redis';
import { bearerJwt, formLogin, fromRequest, type Mechanism } from 'trigate';
import { heapAfterCollection } from './measure';
import { runOtherRules, security, TOKEN_PARTIES, urlRules } from './world';

const { PUBLIC_KEY = '', REDIS_URL } = process.env;

function trigate(mechanism: Mechanism): RequestHandler {
  runOtherRules();
  return security.http({ rules: urlRules(1000), authentication: [mechanism] });
}

/** The peers' whole authorization. */
function requireRole(userOf: (req: Request) => unknown): RequestHandler {
  return (req, res, next) =>
    (userOf(req) as { roles?: string[] } | undefined)?.roles?.includes('supervisor')
      ? next()
      : void res.sendStatus(403);
}

/** Sessions and users are both in Redis. */
async function onRedis(): Promise<{ sessions: RequestHandler; findUser: (name: string) => Promise<object> }> {
  const client = await createClient({ url: REDIS_URL }).connect();
  const store = new RedisStore({ client });
  return {
    sessions: session({
      store,
      secret: 'bench',
      resave: false,
      saveUninitialized: false,
      cookie: { maxAge: 3_600_000 },
    }),
    findUser: async (name) => JSON.parse((await client.get(`user:${name}`)) ?? 'null') as object,
  };
}

const STACKS = {
  bare: () => [],
  // What `makePropertiesCheap` in src/request/express.ts does, and nothing else.
  'hash tables': () => [
    (req, res, next) => {
      const [{ baseUrl }, { sendDate }] = [req, res];
      Reflect.deleteProperty(req, 'baseUrl');
      Reflect.deleteProperty(res, 'sendDate');
      [req.baseUrl, res.sendDate] = [baseUrl, sendDate];
      next();
    },
  ],
  context() {
    const storage = new AsyncLocalStorage();
    return [(req, _res, next) => storage.run(req, next)];
  },
  header: () => [trigate(fromRequest(({ headers }) => ({ username: headers['x-user'], roles: ['supervisor'] })))],
  bearerJwt: () => [trigate(bearerJwt({ ...TOKEN_PARTIES, publicKey: PUBLIC_KEY, algorithms: ['RS256'] }))],
  // Given the PEM text, it would parse the key for every token.
  'express-jwt': () => [
    expressjwt({ ...TOKEN_PARTIES, secret: createPublicKey(PUBLIC_KEY), algorithms: ['RS256'] }),
    requireRole((req) => (req as JwtRequest).auth),
  ],
  'fast-jwt'() {
    const { issuer: allowedIss, audience: allowedAud } = TOKEN_PARTIES;
    const verify = createVerifier({ key: PUBLIC_KEY, algorithms: ['RS256'], allowedIss, allowedAud, cache: true });
    return [requireRole((req) => (req.user = verify(req.headers.authorization!.slice('Bearer '.length)) as object))];
  },
  async formLogin() {
    const { sessions, findUser } = await onRedis();
    return [sessions, trigate(formLogin({ users: { findByUsername: findUser, verifyPassword: () => true } }))];
  },
  async passport() {
    const { sessions, findUser } = await onRedis();
    passport.serializeUser((user, done) => done(null, (user as { username: string }).username));
    passport.deserializeUser((name: string, done) => void findUser(name).then((user) => done(null, user), done));
    app.post('/login', sessions, passport.session() as RequestHandler, express.json(), (req, res) =>
      req.login(req.body as object, () => res.end()),
    );
    return [sessions, passport.session() as RequestHandler, requireRole((req) => req.user)];
  },
} satisfies Record<string, () => RequestHandler[] | Promise<RequestHandler[]>>;

export type Kind = keyof typeof STACKS;

const app = express();

async function serve(kind: Kind): Promise<void> {
  for (const middleware of await STACKS[kind]()) app.use(middleware);
  app.get('/api/*rest', (_req, res) => res.json({ ok: true }));
  app.use((error: Error, _req: Request, res: Response, next: NextFunction) =>
    /Unauthorized|Token/.test(error.constructor.name) ? res.sendStatus(401) : next(error),
  );
  const server = app.listen(0, '127.0.0.1', () => process.send!((server.address() as AddressInfo).port));
}

process.on('message', (what) => {
  const { user, system } = process.cpuUsage();
  process.send!(what === 'cpu' ? user + system : heapAfterCollection());
});
process.on('disconnect', () => process.exit());
void serve(process.argv[2] as Kind);
