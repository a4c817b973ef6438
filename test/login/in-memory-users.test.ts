import session from 'express-session';
import { formLogin, hashPassword, inMemoryUsers, verifyPassword } from 'trigate';
import { logIn, sessions, site } from './support/site';
import { cheapenScrypt } from './support/users';

const scrypt = cheapenScrypt();
const ada = { username: 'ada', password: 'right', roles: ['admin'], team: 7 };

it('hashes nothing at start-up, and each password once', async () => {
  const users = inMemoryUsers([ada]);
  await new Promise(setImmediate);
  expect(scrypt.runs).toHaveLength(0);
  await Promise.all([users.findByUsername('ada'), users.findByUsername('ada')]);
  expect(scrypt.runs).toHaveLength(1);
});

it("keeps the app's fields and a hash, and not the password", async () => {
  const user = await inMemoryUsers([ada]).findByUsername('ada');
  expect(user).toEqual({ username: 'ada', roles: ['admin'], team: 7, passwordHash: expect.any(String) });
  expect(await verifyPassword('right', user!.passwordHash)).toBe(true);
});

it('takes a ready hash', async () => {
  const passwordHash = await hashPassword('right');
  expect(await inMemoryUsers([{ username: 'ada', passwordHash }]).findByUsername('ada')).toEqual({
    username: 'ada',
    passwordHash,
  });
});

it.each(['ADA', 'constructor', '__proto__'])('finds nobody called %s', async (name) => {
  const passwordHash = await hashPassword('right');
  expect(await inMemoryUsers([{ username: 'ada', passwordHash }]).findByUsername(name)).toBeUndefined();
});

it('keeps a login good in another process, unless the password differs there', async () => {
  const store = new session.MemoryStore();
  const start = (password: string) =>
    site([formLogin({ users: inMemoryUsers([{ ...ada, password }]) })], { before: [sessions({ store })] });
  const cookie = await logIn(start('right').app);
  await start('right').http().get('/admin').set(cookie).expect(200, 'ada');
  await start('changed').http().get('/admin').set(cookie).expect(401);
});

it.each([
  [ada, /takes a list/],
  [[{ password: 'x' }], /index 0 needs a `username`/],
  [[ada, ada], /"ada" twice/],
  [[{ username: 'ada', password: undefined }], /"ada" needs either/],
  [[{ username: 'ada', password: '' }], /"ada" needs either/],
  [[{ username: 'ada', passwordHash: 'plain' }], /"ada" needs either/],
  [[{ ...ada, passwordHash: `$2b$04$${'a'.repeat(53)}` }], /"ada" needs either/],
])('refuses a faulty list (%#)', (list, message) => {
  expect(() => inMemoryUsers(list as any)).toThrow(message);
});
