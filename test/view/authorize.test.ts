import path from 'node:path';
import connect from 'connect';
import ejs from 'ejs';
import request from 'supertest';
import { hasRole, permitAll } from 'trigate';
import { asUser } from 'trigate/testing';
import { expresses } from '../support/frameworks';
import { bankSecurity, cleo, sara, theo } from '../support/users';

const security = bankSecurity({
  functions: { later: async () => true },
  services: { people: { isMe: (name: string) => name === security.current().name } },
});
const body = jest.fn();
const post = security.secure(
  { preAuthorize: "hasRole('supervisor') or hasRole('teller') and #amount > -10" },
  (amount: number) => body(amount),
);
const slow = security.secure({ preAuthorize: 'later' }, async () => {});
const web = security.http({
  rules: [
    { pattern: '/reports', method: 'GET', access: hasRole('teller') },
    { pattern: '/reports', access: hasRole('supervisor') },
    { pattern: '/slow', access: 'later' },
    { pattern: '/', access: permitAll },
  ],
});

describe.each(expresses.flatMap(([name, express]) => ['ejs', 'pug'].map((engine) => [engine, name, express])))(
  '%s on %s',
  (engine, _, express) => {
    const rendering = (view: string, locals: object) =>
      express()
        .set('view engine', engine)
        .set('views', path.join(__dirname, 'templates'))
        .use(web, (_req: any, res: any) => res.render(view, locals));

    it.each([
      [sara, 'reports delete withdraw overdraw hello sara'],
      [theo, 'reports withdraw hello theo'],
      [{ username: '<b>' }, 'hello &lt;b&gt;'],
      [cleo, ''],
      [null, ''],
    ])('shows %j: %s', async (user, expected) => {
      await request(rendering('page', { post, owner: '<b>' }))
        .get('/')
        .set(user ? asUser(user) : {})
        .expect(200, expected);
      expect(body).not.toHaveBeenCalled();
    });

    it.each([
      (authorize: any) => authorize('later'),
      (authorize: any) => authorize(async () => true),
      (authorize: any) => authorize.url('/slow'),
      (authorize: any) => authorize.can(slow),
    ])('never shows content behind a rule that needs waiting: %s', async (ask) => {
      const { text } = await request(rendering('ask', { ask }))
        .get('/')
        .expect(500, /needs waiting/);
      expect(text).not.toMatch(/^the secret/);
    });
  },
);

it('stays tied to its request, on Connect too, wherever the template is rendered', async () => {
  let locals: any;
  await request(
    connect()
      .use(web)
      .use((_req: any, res: any) => ((locals = res.locals), res.end())),
  )
    .get('/')
    .set(asUser(cleo));
  const template = `<%= [authorize("@people.isMe('cleo')"), authorize("hasRole('teller')"), authorize.url('/reports'), authorize.can(post, 1)] %>`;
  expect(security.runAs(sara, () => ejs.render(template, { ...locals, post }))).toBe('true,false,false,false');
});
