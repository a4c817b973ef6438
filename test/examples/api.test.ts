import request from 'supertest';
import { startExample } from '../support/example';

let api: Awaited<ReturnType<typeof startExample>>;
const as: Record<string, { authorization: string }> = {};

beforeAll(async () => {
  api = await startExample('api');
  for (const name of ['ada', 'wes', 'rita']) {
    const { body } = await request(api.url).post('/token').auth(name, 'demo-password').expect(200);
    as[name] = { authorization: `Bearer ${body.access_token}` };
  }
});
afterAll(() => api.stop());

it('is open only at its root', async () => {
  await request(api.url).get('/').expect(200);
  await request(api.url).get('/notes').expect(401).expect('WWW-Authenticate', 'Bearer');
});

it('gives a token for the right password only, and takes no password elsewhere', async () => {
  await request(api.url).post('/token').auth('ada', 'wrong').expect(401);
  await request(api.url).post('/token').set(as.ada).expect(401);
  await request(api.url).get('/notes').auth('ada', 'demo-password').expect(401);
});

it('tells a caller who they are', async () => {
  const { body } = await request(api.url).get('/me').set(as.rita).expect(200);
  expect(body).toEqual({ name: 'rita', authenticated: true, authorities: ['SCOPE_notes:read'] });
});

it('needs the write scope to add a note', async () => {
  const refused = request(api.url).post('/notes').set(as.rita).send({ text: 'no' });
  await refused.expect(403).expect('WWW-Authenticate', /insufficient_scope/);
  await request(api.url).get('/notes').set(as.rita).expect(200, []);
  await request(api.url).post('/notes').set(as.wes).send({ text: 7 }).expect(400);
});

it('shows and deletes a note only for its owner and the admin', async () => {
  const { body: adas } = await request(api.url).post('/notes').set(as.ada).send({ text: 'a' }).expect(201);
  const { body: wess } = await request(api.url).post('/notes').set(as.wes).send({ text: 'w' }).expect(201);
  await request(api.url).get('/notes').set(as.wes).expect(200, [wess]);
  await request(api.url).delete(`/notes/${adas.id}`).set(as.wes).expect(403);
  await request(api.url).get('/notes').set(as.ada).expect(200, [adas, wess]);
  await request(api.url).delete(`/notes/${wess.id}`).set(as.ada).expect(204);
  await request(api.url).get('/notes').set(as.wes).expect(200, []);
});
