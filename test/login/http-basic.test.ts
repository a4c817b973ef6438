import { hashPassword, httpBasic } from 'trigate';
import { frameworks } from '../support/frameworks';
import { HTML, site } from './support/site';
import { cheapenScrypt, userTable } from './support/users';

const scrypt = cheapenScrypt();
afterEach(() => jest.restoreAllMocks());

const CHALLENGE = 'Basic realm="Restricted", charset="UTF-8"';
const base64 = (text: string, encoding: BufferEncoding = 'utf8') => Buffer.from(text, encoding).toString('base64');

async function start(createApp?: any, options: object = {}) {
  const users = await userTable(['ada', 'bob', 'zoë']);
  return { users, ...site([httpBasic({ users, ...options })], { createApp, before: [] }) };
}

it.each(frameworks)('challenges, refuses and admits on %s', async (_, createApp) => {
  const { http, reached } = await start(createApp);
  await http().get('/admin').set(HTML).expect(401).expect('WWW-Authenticate', CHALLENGE);
  await http().get('/public').auth('ada', 'wrong').expect(401).expect('WWW-Authenticate', CHALLENGE);
  await http().get('/admin').auth('bob', 'right').expect(403);
  expect(reached).toEqual([]);
  await http().get('/admin').auth('ada', 'right').expect(200, 'ada');
});

it('reads UTF-8, colons in the password, and the scheme in any case', async () => {
  const { http, users } = await start();
  users.rows.get('zoë').passwordHash = await hashPassword(':pä:ß:');
  const { text } = await http()
    .get('/page')
    .set('authorization', `bASIC  ${base64('zoë::pä:ß:')}`)
    .expect(200);
  expect(text).toBe('zoë');
});

it.each([
  '',
  '!',
  `${base64('ada:right')}!`,
  base64('ada'),
  base64(':right'),
  base64('ada:'),
  base64('zoë:right', 'latin1'),
  base64('ada\n:right'),
])('refuses %j without a lookup', async (encoded) => {
  const { http, users, reached } = await start();
  await http().get('/public').set('authorization', `Basic ${encoded}`).expect(401);
  expect(users.findByUsername).not.toHaveBeenCalled();
  expect(reached).toEqual([]);
});

it.each(['Bearer abc', `Basics ${base64('ada:right')}`])('leaves %j to other mechanisms', async (header) => {
  const { http } = await start();
  await http().get('/public').set('authorization', header).expect(200, 'anonymous');
});

it('hashes a right password once a minute, however many requests bring it', async () => {
  const { http, events } = await start();
  const send = () => http().get('/page').auth('ada', 'right').expect(200);
  scrypt.runs = [];
  await Promise.all(Array.from({ length: 20 }, send));
  await send();
  expect(scrypt.runs).toHaveLength(1);
  expect(events).toMatchObject([{ event: 'login', caller: 'ada' }]);
  jest.spyOn(Date, 'now').mockReturnValue(Date.now() + 60_001);
  await send();
  expect(scrypt.runs).toHaveLength(2);
});

it.each([
  ['a removed role', async () => ({ roles: [] }), 403],
  ['a disabled account', async () => ({ disabled: true }), 401],
  ['a changed password', async () => ({ passwordHash: await hashPassword('new') }), 401],
])('sees %s through what it remembers', async (_, change, status) => {
  const { http, users, reached } = await start();
  await http().get('/admin').auth('ada', 'right').expect(200);
  Object.assign(users.rows.get('ada'), await change());
  await http().get('/admin').auth('ada', 'right').expect(status);
  expect(reached).toHaveLength(1);
});

it('quotes its realm, and refuses one that no header can carry', async () => {
  const { http } = await start(undefined, { realm: 'a "b" \\' });
  await http().get('/page').expect('WWW-Authenticate', 'Basic realm="a \\"b\\" \\\\", charset="UTF-8"');
  await expect(start(undefined, { realm: 'a\r\nb' })).rejects.toThrow(/printable ASCII/);
  await expect(start(undefined, { relam: 'a' })).rejects.toThrow(/Did you mean `realm`/);
});
