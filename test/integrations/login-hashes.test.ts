import { pbkdf2Sync, randomBytes } from 'node:crypto';
import { hash } from '@node-rs/argon2';
import { formLogin, httpBasic } from 'trigate';
import { logIn, postLogin, site } from '../login/support/site';
import { cheapenScrypt } from '../login/support/users';
import { blocksOf, runBlock } from '../support/manual';
import { captureWarnings } from '../support/outcome';

cheapenScrypt();
const warnings = captureWarnings();

async function pbkdf2Columns(password: string) {
  const salt = randomBytes(16);
  return {
    salt: salt.toString('hex'),
    rounds: 1000,
    key: pbkdf2Sync(password, salt, 1000, 32, 'sha256').toString('hex'),
  };
}

it.each([
  ['argon2Users', async (password: string) => ({ digest: await hash(password) })],
  ['pbkdf2Users', pbkdf2Columns],
])("the manual's %s signs in, and a changed password ends old logins", async (name, columnsFor) => {
  const recipe = await runBlock(blocksOf('docs/passwords.md').find(({ code }) => code.includes(name))!.code, require);
  const row = { username: 'ada', ...(await columnsFor('right')) };
  const users = recipe[name](async (username: string) => (username === 'ada' ? row : undefined));
  const { app, http } = site([formLogin({ users }), httpBasic({ users })]);
  const cookie = await logIn(app);
  await http().get('/page').set(cookie).expect(200, 'ada');
  await http().get('/page').auth('ada', 'right').expect(200);
  await postLogin(app, 'ada', 'wrong').expect(401);
  await postLogin(app, 'nobody').expect(401);
  expect(warnings).toEqual([]);

  Object.assign(row, await columnsFor('new'));
  await http().get('/page').set(cookie).expect(401);
  await http().get('/page').auth('ada', 'right').expect(401);
  await logIn(app, 'ada', 'new');
});
