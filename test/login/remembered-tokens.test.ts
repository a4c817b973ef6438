import crypto from 'node:crypto';
import { bearerJwt } from 'trigate';
import { site } from './support/site';
import { bearer, ecKeys, now, serveDocuments, signJwt } from './support/tokens';

const keys = ecKeys();
const fixed = { publicKey: keys.publicKey, algorithms: ['ES256'] };
const tokenOf = (claims: object = {}, header = {}) => signJwt({ sub: 'ada', ...claims }, keys.privateKey, header);

let signatureChecks: jest.SpyInstance;
beforeEach(() => void (signatureChecks = jest.spyOn(crypto, 'createVerify')));
afterEach(() => jest.restoreAllMocks());

function wait(seconds: number) {
  jest.spyOn(Date, 'now').mockReturnValue(Date.now() + seconds * 1000);
}

function start(options: object = {}, routes?: (app: any) => void) {
  const { http, reached } = site([bearerJwt({ ...('issuer' in options ? {} : fixed), ...options } as any)], {
    before: [],
    routes,
  });
  const status = async (token: string, path = '/page') => (await http().get(path).set(bearer(token))).status;
  return { http, reached, status };
}

/** Asks the mechanism with no server around it. */
function direct() {
  const mechanism = bearerJwt(fixed as any);
  const context: any = { identify: (_: unknown, name: string) => ({ name, roles: [], authorities: [] }), emit() {} };
  return (token: string) => mechanism.authenticate({ headers: bearer(token) } as any, context);
}

it("checks a token's signature once", async () => {
  const { status } = start();
  const token = tokenOf();
  expect([await status(token), await status(token), signatureChecks.mock.calls.length]).toEqual([200, 200, 1]);
});

it('takes no other text for a token that it knows', async () => {
  const { status, reached } = start();
  const token = tokenOf();
  await status(token);
  const parts = token.split('.');
  const others = signJwt({ sub: 'eve', roles: ['admin'] }, ecKeys().privateKey, { kid: 'x' }).split('.');
  for (const at of [0, 1, 2]) {
    const mixed = parts.with(at, others[at]!).join('.');
    expect([await status(mixed), await status(mixed)]).toEqual([401, 401]);
  }
  expect([await status(token.slice(0, -2)), await status(`${parts[0]}.${parts[1]}.`)]).toEqual([401, 401]);
  expect(reached).toHaveLength(1);
});

it("doesn't lend what one mechanism knows to another", async () => {
  const token = tokenOf();
  expect(await start().status(token)).toBe(200);
  expect(await start({ publicKey: ecKeys().publicKey }).status(token)).toBe(401);
});

it.each([0, 30])('lets it expire on time, with a tolerance of %i seconds', async (clockTolerance) => {
  const { status } = start(clockTolerance ? { clockTolerance } : {});
  wait(0);
  const token = tokenOf({ exp: now() + 60 });
  await status(token);
  wait(59 + clockTolerance);
  expect(await status(token)).toBe(200);
  wait(1);
  expect([await status(token), signatureChecks.mock.calls.length]).toEqual([401, 1]);
});

describe('with published keys', () => {
  let server: Awaited<ReturnType<typeof serveDocuments>>;
  beforeEach(async () => void (server = await serveDocuments()));
  afterEach(() => server.close());
  const issuer = 'https://id.example.com';

  async function signIn() {
    const paths = server.publish(issuer, keys.publicKey);
    const { status } = start({ issuer, audience: 'api' });
    const token = tokenOf({ iss: issuer, aud: 'api' }, { kid: 'one' });
    expect([await status(token), await status(token), signatureChecks.mock.calls.length]).toEqual([200, 200, 1]);
    return { status, token, paths };
  }

  it('lets it fall when its key is replaced, under the same id too', async () => {
    const { status, token } = await signIn();
    server.publish(issuer, ecKeys().publicKey);
    wait(601);
    expect(await status(token)).toBe(401);
  });

  it("lets it fall as soon as another token has brought the issuer's new keys", async () => {
    const { status, token } = await signIn();
    const next = ecKeys();
    server.publish(issuer, next.publicKey);
    expect(await status(signJwt({ sub: 'bo', iss: issuer, aud: 'api' }, next.privateKey, { kid: 'one' }))).toBe(200);
    expect(await status(token)).toBe(401);
  });

  it("doesn't take it while its key can't be confirmed, and does again once it is", async () => {
    jest.spyOn(console, 'warn').mockImplementation();
    const { status, token, paths } = await signIn();
    server.documents[paths.keys] = 500;
    wait(601);
    expect(await status(token)).toBe(503);
    server.publish(issuer, keys.publicKey);
    wait(11);
    expect(await status(token)).toBe(200);
  });
});

it.each<[string, (isGood: () => boolean) => object]>([
  ['validate', (isGood) => ({ validate: isGood })],
  ['user', (isGood) => ({ user: () => (isGood() ? { username: 'ada' } : null) })],
])('asks `%s` every time', async (_name, optionsWith) => {
  let isGood = true;
  const { status } = start(optionsWith(() => isGood));
  const token = tokenOf();
  const statuses = [];
  for (isGood of [true, true, false, true]) statuses.push(await status(token));
  expect([statuses, signatureChecks.mock.calls.length]).toEqual([[200, 200, 401, 200], 1]);
});

it('gives each request its own claims and header, to any depth', async () => {
  const seen: string[] = [];
  function validate(claims: any, header: any) {
    seen.push(JSON.stringify([claims.org, header]));
    claims.org.id++;
    header.x.y++;
    header.alg = 'none';
    return true;
  }
  const { status } = start({ validate }, (app) =>
    app.get('/promote', (req: any, res: any) => res.json(req.user.roles.push('admin'))),
  );
  const token = tokenOf({ roles: ['user'], org: { id: 1 } }, { x: { y: 1 } });
  const statuses = [];
  for (const path of ['/promote', '/promote', '/admin']) statuses.push(await status(token, path));
  expect([statuses, new Set(seen).size]).toEqual([[200, 200, 403], 1]);
});

it('remembers 2,000 tokens, and forgets the oldest first', () => {
  const authenticate = direct();
  const tokens = Array.from({ length: 2002 }, (_, jti) => tokenOf({ jti }));
  tokens.forEach(authenticate);
  const isChecked = (token: string) => (
    signatureChecks.mockClear(),
    authenticate(token),
    signatureChecks.mock.calls.length > 0
  );
  expect([2001, 2, 1, 0, 2].map((at) => isChecked(tokens[at]!))).toEqual([false, false, true, true, true]);
});

it('remembers no token of more than 8 KB', () => {
  const authenticate = direct();
  const token = tokenOf({ groups: 'g'.repeat(8000) });
  expect([token, token].map(authenticate)).toMatchObject([{ user: { sub: 'ada' } }, { user: { sub: 'ada' } }]);
  expect(signatureChecks).toHaveBeenCalledTimes(2);
});

it("remembers a token that is for the next mechanism's audience, and still doesn't take it", async () => {
  const both = ['admin', 'api'].map((audience) => bearerJwt({ ...fixed, audience, name: () => audience } as any));
  const { http } = site(both, { before: [] });
  const token = bearer(tokenOf({ aud: 'api' }));
  for (let round = 0; round < 3; round++) await http().get('/page').set(token).expect(200, 'api');
  expect(signatureChecks).toHaveBeenCalledTimes(2);
});
