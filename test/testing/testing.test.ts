import express from 'express';
import request from 'supertest';
import { createSecurity, fromRequest, hasRole } from 'trigate';
import { asUser, devUser } from 'trigate/testing';

const ada = { username: 'ada', roles: ['admin'] };
const handler = jest.fn((_req, res) => res.end());
const appWith = (mechanism: any) =>
  express().use(
    createSecurity().http({ authentication: [mechanism], rules: [{ pattern: '/**', access: hasRole('admin') }] }),
    handler,
  );
const setEnvironment = (NODE_ENV?: string) => jest.replaceProperty(process, 'env', { NODE_ENV });
afterEach(() => {
  jest.restoreAllMocks();
  handler.mockClear();
});

describe('asUser', () => {
  const app = appWith(fromRequest(() => null));

  it('signs one request in, whatever the mechanisms', async () => {
    await request(app)
      .get('/')
      .set(asUser({ username: 'bo' }))
      .expect(403);
    await request(app).get('/').expect(401);
    await request(app).post('/').set(asUser(ada)).set('sec-fetch-site', 'cross-site').expect(403);
    expect(handler).not.toHaveBeenCalled();
    await request(app).get('/').set(asUser(ada)).expect(200);
  });

  it("means nothing to a copy of the package that didn't make it", async () => {
    let foreign: any;
    jest.isolateModules(() => void (foreign = jest.requireActual('trigate/testing').asUser(ada)));
    await request(app).get('/').set(foreign).expect(401);
    await request(app).get('/').set(Object.keys(foreign)[0], JSON.stringify(ada)).expect(401);
    expect(handler).not.toHaveBeenCalled();
  });

  it('refuses in production, and its earlier headers stop working', async () => {
    const headers = asUser(ada);
    setEnvironment('production');
    expect(() => asUser(ada)).toThrow('production');
    await request(app).get('/').set(headers).expect(401);
  });

  it('needs a user', () => expect(() => asUser(null as any)).toThrow('takes a user'));
});

describe('devUser', () => {
  it.each(['development', 'test'])('signs everyone in under NODE_ENV=%s', async (environment) => {
    setEnvironment(environment);
    await request(appWith(devUser(ada)))
      .get('/')
      .expect(200);
  });

  it.each(['production', 'staging', '', undefined])(
    'refuses under NODE_ENV=%p, at start-up and later',
    async (environment) => {
      const app = appWith(devUser(ada));
      setEnvironment(environment);
      expect(() => devUser(ada)).toThrow('NODE_ENV');
      await request(app).get('/').expect(500);
      expect(handler).not.toHaveBeenCalled();
    },
  );
});
