import session from 'express-session';
import { formLogin, verifyPassword } from 'trigate';
import { cookieOf, HTML, logIn, sessions, site } from './support/site';
import withTime from './support/stored-v1-signed-in-at.json';
import stored from './support/stored-v1.json';

// The fixture is what users have in their stores. A new format gets a new file, and this one stays.

function start(passwordHash: string, more: object = {}) {
  const store: any = new session.MemoryStore();
  const users = { findByUsername: (username: string) => ({ id: 7, username, passwordHash }), ...more };
  return { store, ...site([formLogin({ users })], { before: [sessions({ store, genid: () => 'id' })] }) };
}

async function resume(passwordHash: string, changes: object = {}, ticket: object | null = stored.ticket) {
  const { store, http } = start(passwordHash);
  const cookie = cookieOf(await http().get('/page').set(HTML));
  store.set('id', { ...stored.session, trigate: { ...stored.session.trigate, ...changes } });
  if (ticket) store.set(stored.session.trigate.ticket, ticket);
  return (await http().get('/page').set(cookie)).status;
}

it.each(Object.entries(stored.hashes))('verifies the stored %s hash', async (_, hash) => {
  expect(await verifyPassword(stored.password, hash)).toBe(true);
});

it('reads a stored login, before and after an upgrade of its hash, and for no other hash', async () => {
  expect(await resume(stored.hashes.bcrypt)).toBe(200);
  expect(await resume(stored.hashes.upgraded)).toBe(200);
  expect(await resume(stored.hashes.scrypt)).toBe(401);
});

it.each([
  { version: 2 },
  { stamp: undefined },
  { stamp: null },
  { userId: undefined },
  { userId: null },
  { userId: '8' },
  { ticket: 'id' },
  { username: { $ne: '' } },
  { expires: undefined },
  { expires: 1 },
])('takes a login with %j as none', async (changes) => {
  expect(await resume(stored.hashes.bcrypt, changes)).toBe(401);
});

it.each([null, { ...stored.ticket, trigateTicket: 2 }])(
  'takes a login without a ticket of this version as none (%#)',
  async (ticket) => {
    expect(await resume(stored.hashes.bcrypt, {}, ticket)).toBe(401);
  },
);

it('writes the same formats', async () => {
  const warn = jest.spyOn(console, 'warn').mockImplementation();
  const updatePasswordHash = jest.fn();
  const { app, http, store } = start(stored.hashes.bcrypt, { updatePasswordHash });
  const read = (id: string) => JSON.parse(store.sessions[id]);
  await http().get('/page?a=1').set(HTML);
  expect(read('id')).toEqual({ cookie: stored.session.cookie, trigateReturnTo: '/page?a=1' });

  await logIn(app, 'ada', stored.password);
  const varying = { ticket: expect.stringMatching(/^login-[\w-]{24}$/), expires: expect.any(Number) };
  const trigate = { ...withTime.session.trigate, ...varying, signedInAt: expect.any(Number) };
  expect(read('id')).toEqual({ ...withTime.session, trigate });
  const cookie = { expires: expect.any(String), maxAge: expect.any(Number), originalMaxAge: expect.any(Number) };
  expect(read(read('id').trigate.ticket)).toEqual({ ...stored.ticket, cookie });
  expect(updatePasswordHash.mock.calls[0][1]).toBe(stored.hashes.upgraded);
  warn.mockRestore();
});
