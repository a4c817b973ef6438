import { once } from 'node:events';
import { hasRole, permitAll } from 'trigate';
import { protectSocketIo } from 'trigate/messages';
import { CONNECT, cookieOf, createWorld, deferred, Mailbox, recheck, until, warnings, type World } from './harness';
import { recoveryContract } from './recovery-contract';
import withTenants from './recovery-v1-memberships.json';
import stored from './recovery-v1.json';
import { connected, openIo, startIo } from './transports';

describe.each([true, false])('connection state recovery, with skipMiddlewares: %s', (skipMiddlewares) => {
  /** Ada joins a room and loses her connection, and then a secret is sent there. */
  async function interrupt(memberships?: object) {
    const world = createWorld();
    world.users.ada.memberships = memberships;
    const { io, port } = await startIo({ connectionStateRecovery: { skipMiddlewares } });
    protectSocketIo(io, {
      chain: world.web,
      rules: [
        CONNECT,
        { type: 'subscribe', destination: '{room}', access: '@rooms.isMember(#room)' },
        { type: 'message', destination: 'who', access: permitAll },
        { type: 'message', access: hasRole('owner') },
      ],
    });
    const events: string[] = [];
    io.on('connection', (socket) => {
      socket.onAny((event) => events.push(event));
      socket.on('who', (ack) => ack([world.security.current().name, [...socket.rooms].slice(1), socket.data]));
    });
    const client: any = await connected(openIo(port, cookieOf('ada')));
    const socket = io.sockets.sockets.get(client.id)!;
    socket.data.draft = 'private';
    await socket.join('red');
    io.to('red').emit('news', 'seen');
    await once(client, 'news');
    client.io.engine.close();
    await until(() => io.sockets.sockets.size === 0);
    io.to('red').emit('news', 'secret');

    // Below the client's own buffering, which would hide what a refused client was sent.
    const wire: string[] = [];
    client.io.on('packet', (packet: unknown) => wire.push(JSON.stringify(packet)));
    function returnAs(name: string) {
      client.io.opts.extraHeaders = cookieOf(name);
      return connected(client.connect());
    }
    const [session] = (io.sockets.adapter as any).sessions.values();
    return { ...world, session, client, events, returnAs, heardSecret: () => wire.join().includes('secret') };
  }

  it('resumes for the same user, still under the rules', async () => {
    const { client, events, returnAs, heardSecret } = await interrupt();
    await returnAs('ada');
    expect(await client.emitWithAck('wipe')).toHaveProperty('error.code', 'ERR_ACCESS_DENIED');
    expect(await client.emitWithAck('who')).toEqual(['ada', ['red'], { draft: 'private' }]);
    expect([client.recovered, heardSecret(), events]).toEqual([true, true, ['who']]);
  });

  // The fixture is what users have in their stores. A new format gets a new file, and this one stays.
  it('stores its owner as the fixture has it', async () => {
    const { session } = await interrupt();
    expect(JSON.parse(JSON.stringify(session.trigate))).toEqual(stored.trigate);
  });

  it.each([
    [true, { acme: ['owner'] }],
    [false, { globex: ['owner'] }],
  ])('stores the tenants, and has `recovered` %s for one who returns with %j', async (recovered, memberships) => {
    const { session, users, client, returnAs, heardSecret } = await interrupt({ acme: ['owner'] });
    expect(JSON.parse(JSON.stringify(session.trigate))).toEqual(withTenants.trigate);
    users.ada.memberships = memberships;
    await returnAs('ada');
    expect([client.recovered, heardSecret()]).toEqual([recovered, recovered]);
  });

  it.each([
    [true, stored.trigate],
    [false, { ...stored.trigate, version: 2 }],
    [false, { ...stored.trigate, authorities: null }],
    [false, undefined],
  ])('has `recovered` %s with the stored owner %j', async (recovered, trigate) => {
    const { session, client, returnAs, heardSecret } = await interrupt();
    session.trigate = trigate;
    await returnAs('ada');
    expect([client.recovered, heardSecret()]).toEqual([recovered, recovered]);
  });

  it('sends nothing to a user who has logged out', async () => {
    const { users, returnAs, heardSecret } = await interrupt();
    delete users.ada;
    await expect(returnAs('ada')).rejects.toMatchObject({ status: 401 });
    expect(heardSecret()).toBe(false);
  });

  it.each<[string, string, (world: World) => unknown]>([
    ['another user, though as well entitled', 'bob', ({ users }) => (users.bob.roles = ['admin'])],
    ['a user who has lost a role', 'ada', ({ users }) => (users.ada.roles = [])],
    ['a user who may no longer be in a room', 'ada', ({ members }) => (members.red = [])],
  ])('starts afresh for %s', async (_who, name, change) => {
    const scene = await interrupt();
    change(scene);
    await scene.returnAs(name);
    expect(await scene.client.emitWithAck('who')).toEqual([name, [], {}]);
    expect([scene.client.recovered, scene.heardSecret()]).toEqual([false, false]);
  });
});

describe('the in-memory adapter', () => {
  recoveryContract(async (options) => {
    const { io, port } = await startIo(options);
    return { io, port, sender: io };
  });

  /** It keeps a session that it has handed out, so two clients can ask for one. */
  async function interrupt(skipMiddlewares: boolean, setUp?: (io: any) => void) {
    const world = createWorld();
    const { io, port } = await startIo({ connectionStateRecovery: { skipMiddlewares } });
    const access = jest.fn(async () => true);
    setUp?.(io);
    protectSocketIo(io, { chain: world.web, rules: [CONNECT, { type: 'subscribe', access }] });
    const first: any = await connected(openIo(port, cookieOf('ada')));
    await io.sockets.sockets.get(first.id)!.join('red');
    io.emit('news');
    await once(first, 'news');
    first.io.engine.close();
    await until(() => io.sockets.sockets.size === 0);
    const auth = { pid: first._pid, offset: first._lastOffset };
    const recovered = () => [...io.sockets.sockets.values()].map((socket) => socket.recovered).sort();
    return { io, access, recovered, claim: () => openIo(port, cookieOf('ada'), '/', { auth }) };
  }

  it('gives a session to one socket at a time', async () => {
    const { access, claim, recovered } = await interrupt(true);
    const answer = deferred();
    access.mockClear().mockReturnValue(answer.promise);
    const both = Promise.all([connected(claim()), connected(claim())]);
    await until(() => access.mock.calls.length === 2);
    answer.resolve(true);
    await both;
    await connected(claim());
    expect(recovered()).toEqual([false, false, true]);
  });

  it('sends nothing from a room that was lost while middleware waited', async () => {
    const { io, access, claim } = await interrupt(false);
    const [held, heard] = [new Mailbox(), new Mailbox()];
    io.use((_socket, next) => held.put(next));
    claim().on('news', heard.put);
    const next = await held.take();
    io.to('red').emit('news', 'for the room');
    access.mockResolvedValue(false);
    await recheck();
    io.emit('news', 'for all');
    next();
    expect(await heard.take()).toBe('for all');
  });

  it('sends nothing more to a client that middleware refuses', async () => {
    const { io, claim } = await interrupt(false);
    io.use((_socket, next) => (io.to('red').emit('news', 'secret'), next(new Error('Banned'))));
    const client: any = claim();
    await expect(connected(client)).rejects.toMatchObject({ message: 'Banned' });
    expect(client.receiveBuffer).toEqual([]);
  });

  it("starts afresh, and says why, on an adapter whose broadcasts can't be heard", async () => {
    const { claim, recovered } = await interrupt(true, (io) => (io.sockets.adapter.addSockets = undefined));
    await connected(claim());
    expect(recovered()).toEqual([false]);
    expect(warnings).toHaveBeenCalledWith('%s', expect.stringContaining('its adapter does not extend'));
  });
});
