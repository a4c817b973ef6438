import ejs from 'ejs';
import request from 'supertest';
import { asUser } from 'trigate/testing';
import { blocksOf, runBlock } from '../support/manual';
import { cleo, sara, theo } from '../support/users';

const [program, template] = blocksOf('README.md').filter(({ language }) => language !== 'sh');

it.each([
  [sara, 200, ['Reports', 'Withdraw 500'], 200, -400],
  [theo, 403, null, 403, 100],
  [cleo, 403, null, 403, 100],
])('runs the three layers of the README for %j', async (user, reports, shown, withdrawal, balance) => {
  const { app, Bank } = await runBlock(program.code);
  const [bank, account] = [new Bank(), { balance: 100 }];
  app.get('/reports', (_req: any, res: any) => res.end());
  app.get('/accounts', (_req: any, res: any) => res.send(ejs.render(template.code, { ...res.locals, bank, account })));
  app.post('/accounts', (_req: any, res: any) => res.end(bank.post(account, -500)));

  await request(app).get('/accounts').expect(401);
  await request(app).get('/reports').set(asUser(user)).expect(reports);
  expect((await request(app).get('/accounts').set(asUser(user))).text.match(/Reports|Withdraw 500/g)).toEqual(shown);
  await request(app).post('/accounts').set(asUser(user)).expect(withdrawal);
  expect(account.balance).toBe(balance);
});
