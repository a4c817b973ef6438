import { createHmac } from 'node:crypto';
import fc from 'fast-check';
import { RateLimiterMemory } from 'rate-limiter-flexible';
import { AuthenticationError, bearerJwt, httpBasic, type Mechanism } from 'trigate';
import { propertyTimeout, runs } from '../support/property';
import { cheapenScrypt, userTable } from './support/users';

cheapenScrypt();

const secret = 's'.repeat(32);
const text = fc.oneof(fc.string(), fc.string({ unit: 'binary' }));
const bytes = fc.uint8Array().map((array) => Buffer.from(array));
const encode = (value: unknown) => Buffer.from(JSON.stringify(value)).toString('base64url');

/** Mostly well-formed, so that the credentials reach the parser. */
function headers(scheme: string, credentials: fc.Arbitrary<string>) {
  const start = fc.constantFrom(`${scheme} `, `${scheme.toUpperCase()}  `, `${scheme}\t`, scheme, '');
  return fc.oneof(
    credentials.map((value) => `${scheme} ${value}`),
    fc.tuple(start, fc.oneof(credentials, text), fc.oneof(fc.constant(''), text)).map((parts) => parts.join('')),
  );
}

/** Gives the caller's name, `null` or the status of our own error. Any other error fails the test. */
async function outcomeOf(mechanism: Mechanism, authorization: string) {
  const request: any = { headers: { authorization }, socket: { remoteAddress: '192.0.2.1' } };
  const identify = (user: any, name = user.username) => ({ name, roles: [], authorities: [] });
  try {
    const signIn = await mechanism.authenticate(request, { identify, emit() {} } as any);
    return signIn && signIn.identity!.name;
  } catch (error) {
    if (!(error instanceof AuthenticationError)) throw error;
    expect(error.challenge).toMatch(/^[ -~]+$/);
    return error.status;
  }
}

it(
  'httpBasic answers any header with a result or its own error',
  async () => {
    const limiter = new RateLimiterMemory({ points: 1e9, duration: 60 });
    const mechanism = httpBasic({ users: await userTable(), limiter });
    const pair = fc
      .tuple(fc.oneof(fc.constant('ada'), text), fc.oneof(fc.constant('right'), text))
      .map((parts) => Buffer.from(parts.join(':')));
    const credentials = fc.oneof(pair, bytes).map((buffer) => buffer.toString('base64'));
    const seen = new Set();
    await fc.assert(
      fc.asyncProperty(headers('Basic', credentials), async (header) => {
        const outcome = await outcomeOf(mechanism, header);
        seen.add(outcome);
        if (outcome === 'ada') expect(Buffer.from(header.slice(5), 'base64').toString()).toBe('ada:right');
        else expect([null, 401]).toContain(outcome);
      }),
      runs(500),
    );
    expect(seen).toEqual(new Set(['ada', null, 401]));
  },
  propertyTimeout,
);

it(
  'bearerJwt answers any header with a result or its own error',
  async () => {
    const mechanism = bearerJwt({ secret, algorithms: ['HS256'] });
    const json = fc.jsonValue({ maxDepth: 2 });
    const usually = (value: unknown) =>
      fc.oneof({ arbitrary: fc.constant(value), weight: 4 }, { arbitrary: json, weight: 1 });
    const head = fc.record({ alg: usually('HS256'), typ: usually('JWT'), kid: usually('k') });
    const claims = fc.record({ sub: usually('ada'), exp: usually(4e9), nbf: usually(0), scope: json, aud: json });
    const part = (shaped: fc.Arbitrary<unknown>) =>
      fc.oneof(
        { arbitrary: shaped.map(encode), weight: 4 },
        json.map(encode),
        bytes.map((buffer) => buffer.toString('base64url')),
      );
    const sign = (body: string, key: string) => `${body}.${createHmac('sha256', key).update(body).digest('base64url')}`;
    const token = fc
      .tuple(part(head), part(claims), fc.constantFrom(secret, 'other'))
      .map(([a, b, key]) => sign(`${a}.${b}`, key));
    const seen = new Set();
    await fc.assert(
      fc.asyncProperty(headers('Bearer', token), async (header) => {
        const outcome = await outcomeOf(mechanism, header);
        seen.add(outcome);
        const given = header.slice(6).trim();
        if (typeof outcome === 'string') expect(given).toBe(sign(given.slice(0, given.lastIndexOf('.')), secret));
        else expect([null, 401]).toContain(outcome);
      }),
      runs(1000),
    );
    expect([...seen]).toEqual(expect.arrayContaining(['ada', null, 401]));
  },
  propertyTimeout,
);
