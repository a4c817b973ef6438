// Runs the built core under --disallow-code-generation-from-strings, where neither jest nor Express can load.
const assert = require('node:assert/strict');
const { once } = require('node:events');
const http = require('node:http');
const { test } = require('node:test');
const { createSecurity, fromRequest, hasRole } = require('trigate');
const spel = require('./cases/spel.json');

const security = createSecurity({ functions: { later: async (_, value) => value } });

test('code generation is off', () => assert.throws(() => new Function(''), EvalError));

test('expressions', () => {
  for (const { expression, world, granted } of spel.cases) {
    const { user, variables } = spel.worlds[world];
    assert.equal(
      security.runAs(user, () => security.check(expression, variables)),
      granted,
      expression,
    );
  }
});

test('method guards', async () => {
  const list = security.secure(
    { preAuthorize: 'later(#limit) < 5', postFilter: 'filterObject <= #limit' },
    async ({ limit }) => [limit, 9],
  );
  assert.deepEqual(await security.runAs(null, () => list({ limit: 1 })), [1]);
  await assert.rejects(
    security.runAs(null, () => list({ limit: 5 })),
    { code: 'ERR_ACCESS_DENIED' },
  );
});

test('the chain and the view helpers', async (t) => {
  const web = security.http({
    authentication: [fromRequest(() => ({ id: 7 }))],
    rules: [
      { route: '/users/:id', access: '#id == principal.id' },
      { pattern: '/**', access: hasRole('admin') },
    ],
  });
  const server = http.createServer((req, res) =>
    web(req, res, () => res.end(String(res.locals.authorize.url('/admin')))),
  );
  t.after(() => server.close());
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const get = async (path) =>
    (await once(http.get({ host: '127.0.0.1', port: server.address().port, path, agent: false }), 'response'))[0];
  assert.equal((await (await get('/users/7')).toArray()).join(), 'false');
  assert.equal((await get('/users/8')).resume().statusCode, 403);
});
