import { hasIpAddress, hasRole, permitAll } from 'trigate';
import { CONNECT, cookieOf, createWorld, deferred, recheck, until } from './harness';
import { transports, type Client } from './transports';

const CHAT = { type: 'message', access: permitAll };

/** Socket.IO names the cause in an event before it disconnects. */
async function expectClosed(client: Client) {
  const first = await client.next();
  expect(first.startsWith('ERR_') ? await client.next() : first).toBe('closed');
}

describe.each(transports)('%s socket', (_name, serve) => {
  async function start(rules: object[] = [CONNECT, CHAT], options = {}, world = createWorld()) {
    const served = await serve({ chain: world.web, rules, ...options });
    const [ada, bob] = await Promise.all([served.connect(cookieOf('ada')), served.connect(cookieOf('bob'))]);
    return { ...world, ...served, ada, bob };
  }

  it.each<[string, (users: any) => unknown]>([
    ['logs out', (users) => delete users.ada],
    ['loses a role', (users) => (users.ada.roles = ['member'])],
    ['is locked', (users) => (users.ada.locked = true)],
    ['becomes someone else', (users) => (users.ada.username = 'eve')],
    ["can't be looked up", (users) => (users.ada.lookup = () => Promise.reject(new Error('down')))],
  ])('closes at the next re-check when its user %s, and no other does', async (_what, change) => {
    const { ada, bob, users, handled, denied } = await start([{ type: 'connect', access: permitAll }, CHAT]);
    change(users);
    await recheck();
    ada.send('late');
    await expectClosed(ada);
    expect(await bob.ask('chat')).toBe('ok');
    expect(handled).toEqual(['chat']);
    expect(denied).toMatchObject([{ layer: 'message', caller: 'ada', target: expect.stringMatching(/^connect \//) }]);
  });

  it.each<[string, (memberships: any) => unknown]>([
    ['is removed from a tenant', (memberships) => delete memberships.acme],
    ['loses a role in one', (memberships) => memberships.acme.pop()],
    ['has the role in another in its place', (memberships) => (memberships.globex = memberships.acme.splice(0))],
    ["has roles there that can't be read", (memberships) => (memberships.acme = 7)],
  ])('closes when its user %s, but not for a gain', async (_what, change) => {
    const world = createWorld();
    for (const user of Object.values(world.users)) user.memberships = { acme: ['member', 'owner'] };
    const rules = [CONNECT, { type: 'message', destination: '{org}', access: "hasRoleIn(#org, 'owner')" }];
    const { ada, bob, users, handled } = await start(rules, {}, world);
    expect([await ada.ask('acme'), await ada.ask('globex')]).toEqual(['ok', 'ERR_ACCESS_DENIED']);
    change(users.ada.memberships);
    users.bob.memberships = { ...users.bob.memberships, globex: ['owner'] };
    await recheck();
    await expectClosed(ada);
    expect([await bob.ask('globex'), handled]).toEqual(['ok', ['acme', 'globex']]);
  });

  it('stays with a field `memberships` that no rule asks for, whatever it holds', async () => {
    const world = createWorld();
    world.users.ada.memberships = [{ club: 'chess' }];
    const { ada } = await start(undefined, {}, world);
    await recheck();
    expect(await ada.ask('chat')).toBe('ok');
  });

  it('takes a message only from a caller who signed in recently', async () => {
    const world = createWorld();
    world.users.ada.signedInAt = new Date();
    world.users.bob.signedInAt = new Date(Date.now() - 301_000);
    const rules = [CONNECT, { type: 'message', access: 'signedInWithin(300)' }];
    const { ada, bob, handled, denied } = await start(rules, {}, world);
    expect([await ada.ask('a'), await bob.ask('b'), handled]).toEqual(['ok', 'ERR_ACCESS_DENIED', ['a']]);
    expect(denied).toMatchObject([{ caller: 'bob', maxAge: 300 }]);
  });

  it('stays through re-checks that find nothing changed', async () => {
    const { ada, denied } = await start([{ type: 'connect', access: hasIpAddress('127.0.0.1') }, CHAT]);
    for (let round = 0; round < 4; round++) await recheck();
    expect([await ada.ask('chat'), denied]).toEqual(['ok', []]);
  });

  it('closes when the connect rule stops granting', async () => {
    const { ada, bob, members } = await start([{ type: 'connect', access: "@rooms.isMember('red')" }, CHAT]);
    members.red = ['ada'];
    await recheck();
    await expectClosed(bob);
    expect(await ada.ask('chat')).toBe('ok');
  });

  it("takes up a new role, and changes to the user's fields", async () => {
    const access = "hasRole('admin') and principal.muted == null";
    const { ada, bob, users, handled } = await start([CONNECT, { type: 'message', access }]);
    users.bob.roles = ['member', 'admin'];
    users.ada.muted = true;
    await recheck();
    expect([await ada.ask('a'), await bob.ask('b'), handled]).toEqual(['ERR_ACCESS_DENIED', 'ok', ['b']]);
  });

  it('hears no more of a subscription whose rule stops granting', async () => {
    const { ada, bob, members, publish } = await start([
      CONNECT,
      { type: 'subscribe', destination: '{room}', access: '@rooms.isMember(#room)' },
    ]);
    await Promise.all([ada.subscribe('red'), bob.subscribe('red')]);
    members.red = ['ada'];
    await recheck();
    publish('red', 'news');
    expect(await ada.next()).toBe('news');
    // Socket.IO leaves the room. A `ws` app keeps its own subscribers, so there the socket closes.
    if (_name === 'ws') return expect(await bob.next()).toBe('closed');
    expect([await bob.next(), await bob.subscribe('red')]).toEqual(['ERR_ACCESS_DENIED', 'ERR_ACCESS_DENIED']);
  });

  it('closes within revokeWithin when the store stops answering', async () => {
    const { ada, users, denied } = await start(undefined, { revokeWithin: 10_000 });
    users.ada.lookup = () => new Promise(() => {});
    await recheck(10_000);
    expect(await ada.ask('chat')).toBe('ok');
    await recheck(10_000);
    expect(denied).toMatchObject([{ caller: 'ada', reason: expect.stringContaining('revokeWithin') }]);
    await expectClosed(ada);
  });

  it('drops the messages that were waiting when it lost its right', async () => {
    const answer = deferred();
    const access = jest.fn(() => answer.promise);
    const { ada, users, handled } = await start([CONNECT, { type: 'message', destination: 'slow', access }, CHAT]);
    ada.send('slow');
    ada.send('chat');
    await until(() => access.mock.calls.length > 0);
    delete users.ada;
    await recheck();
    answer.resolve(true);
    await expectClosed(ada);
    expect(handled).toEqual([]);
  });

  describe('with credentials that expire', () => {
    const inMilliseconds = (wait: number) => () => new Date(Date.now() + wait);

    it('closes at that time, with no further re-check', async () => {
      const { ada, users, denied } = await start();
      users.ada.expiresAt = inMilliseconds(50);
      await recheck();
      await expectClosed(ada);
      expect(denied).toMatchObject([{ caller: 'ada', reason: 'Its credentials have expired' }]);
    });

    it('delivers nothing after that time, though the timer is late', async () => {
      const world = createWorld();
      world.users.ada.expiresAt = inMilliseconds(3_600_000);
      const { ada, handled } = await start(undefined, {}, world);
      const now = Date.now;
      jest.spyOn(Date, 'now').mockImplementation(() => now() + 3_600_000);
      ada.send('late');
      await expectClosed(ada);
      expect(handled).toEqual([]);
    });

    it('stays when that time is further off than a timer can count', async () => {
      const world = createWorld();
      world.users.ada.expiresAt = inMilliseconds(2 ** 32);
      const { ada } = await start(undefined, {}, world);
      expect([await ada.ask('a'), await ada.ask('b')]).toEqual(['ok', 'ok']);
    });

    it.each([-1, NaN])('does not open when that time is %d ms off', async (wait) => {
      const { web, users } = createWorld();
      users.ada.expiresAt = inMilliseconds(wait);
      const { connect, connections } = await serve({ chain: web, rules: [CONNECT] });
      await expect(connect(cookieOf('ada'))).rejects.toMatchObject({ status: 401 });
      expect(connections()).toBe(0);
    });
  });

  it('leaves no timer behind, whether refused, revoked or closed by the client', async () => {
    const { web, users } = createWorld();
    const onClose = jest.fn();
    const rules = [{ type: 'connect', access: hasRole('admin') }];
    const { connect } = await serve({ chain: web, rules }, { onClose });
    await expect(connect(cookieOf('bob'))).rejects.toMatchObject({ status: 403 });
    expect(jest.getTimerCount()).toBe(0);
    const [first] = await Promise.all([connect(cookieOf('ada')), connect(cookieOf('ada'))]);
    expect(jest.getTimerCount()).toBe(2);
    first.close();
    await until(() => onClose.mock.calls.length === 1);
    expect(jest.getTimerCount()).toBe(1);
    delete users.ada;
    await recheck();
    await until(() => onClose.mock.calls.length === 2);
    expect(jest.getTimerCount()).toBe(0);
  });
});
