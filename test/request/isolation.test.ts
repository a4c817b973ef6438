import http from 'node:http';
import express from 'express';
import session from 'express-session';
import multer from 'multer';
import { createSecurity, fromRequest, permitAll } from 'trigate';
import { frameworks } from '../support/frameworks';
import { withServer } from '../support/server';

const [USERS, ROUNDS] = [20, 100];

/** Like a connection pool, it runs every waiting callback in the context of whoever asked first. */
class PooledStore extends session.MemoryStore {
  waiting: (() => void)[] = [];
  override get(id: string, callback: any) {
    if (this.waiting.push(() => super.get(id, callback)) === 1)
      setTimeout(() => this.waiting.splice(0).forEach((run) => run()), 1);
  }
}

const BODIES: Record<string, [type: string, start: string, end: string]> = {
  '/json': ['application/json', '{"a":', '1}'],
  '/form': ['application/x-www-form-urlencoded', 'a=', '1'],
  '/stream': ['text/plain', 'some', 'text'],
  '/upload': [
    'multipart/form-data; boundary=b',
    '--b\r\nContent-Disposition: form-data; name="file"; filename="a"\r\n\r\nsome',
    'text\r\n--b--\r\n',
  ],
};

it.each(frameworks)('gives each of 2,000 interleaved requests its own caller on %s', async (_, createApp) => {
  const security = createSecurity();
  const name = () => String(security.current().name);
  const mixedUp: string[] = [];
  const lookUp = async (req: any) => {
    if (security.current().authenticated) mixedUp.push('a look-up ran as somebody');
    return req.session.user;
  };
  const app = createApp()
    .use(session({ secret: 'test', resave: false, saveUninitialized: false, store: new PooledStore() }))
    .use('/login', (req: any, res: any) => ((req.session.user = { username: req.headers['x-name'] }), res.end()))
    .use(security.http({ authentication: [fromRequest(lookUp)], rules: [{ pattern: '/**', access: permitAll }] }))
    .use(
      (req: any, res: any, next: any) => (
        res.on('finish', () => name() === req.headers['x-name'] || mixedUp.push('finish')),
        next()
      ),
    )
    .use('/stream', (req: any, res: any) => req.on('end', () => res.end(name())).resume())
    .use('/upload', multer().single('file'))
    .use(express.json())
    .use(express.urlencoded())
    .use((_req: any, res: any) => setImmediate(() => res.end(name())));

  const agent = new http.Agent({ keepAlive: true, maxSockets: 8 });
  const answers = await withServer(app, async (port) => {
    const post = (path: string, headers: object, [type, start, end] = BODIES['/stream']) =>
      new Promise<{ text: string; cookie?: string }>((resolve, reject) => {
        const req = http.request(
          { host: '127.0.0.1', port, path, agent, method: 'POST', headers: { ...headers, 'content-type': type } },
          async (res) =>
            resolve({ text: (await res.toArray()).join(''), cookie: res.headers['set-cookie']?.[0].split(';')[0] }),
        );
        // The body's end comes late, so that its events come from the socket.
        req.on('error', reject).write(start, () => setTimeout(() => req.end(end), 1));
      });
    const visit = async (user: number) => {
      const who = { 'x-name': user % 5 === 0 ? 'null' : `user${user}` };
      const cookie = user % 5 === 0 ? '' : (await post('/login', who)).cookie;
      const seen = [];
      for (let round = 0; round < ROUNDS; round++) {
        const path = Object.keys(BODIES)[(user + round) % 4];
        seen.push({ path, expected: who['x-name'], actual: (await post(path, { ...who, cookie }, BODIES[path])).text });
      }
      return seen;
    };
    return (await Promise.all(Array.from({ length: USERS }, (_item, user) => visit(user)))).flat();
  });
  agent.destroy();

  expect(answers).toHaveLength(USERS * ROUNDS);
  expect(answers.filter(({ expected, actual }) => expected !== actual)).toEqual([]);
  expect(mixedUp).toEqual([]);
});
