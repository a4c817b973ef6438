import path from 'node:path';
import express, { type Request, type Response } from 'express';
import { bank } from './bank';
import { formatMoney, parseAmount } from './money';
import { sessions } from './storage';
import { demoPassword, demoUsers } from './users';
import { web } from './web';

export const app = express();
app.set('view engine', 'ejs');
app.set('views', path.join(__dirname, 'views'));
Object.assign(app.locals, { bank, formatMoney, demoUsers, demoPassword });

app.use(sessions);
app.use(web);
app.use('/assets', express.static(path.join(__dirname, 'assets')));

app.get('/', (_req, res) => res.render('home'));
app.get('/login', (req, res) => res.render('login', { query: req.query }));
app.get('/reports', (_req, res) => res.render('reports', { accounts: bank.accounts() }));
app.get('/accounts', (_req, res) => res.render('accounts', { accounts: bank.accounts() }));
app.get('/accounts/:id', showAccount);
app.post('/accounts/:id/entries', express.urlencoded(), postEntry);

app.use(web.errorHandler);

function showAccount(req: Request<{ id: string }>, res: Response): void {
  const account = bank.account(req.params.id);
  if (!account) return notFound(res);
  res.render('account', { account, form: {} });
}

function postEntry(req: Request<{ id: string }, unknown, Record<string, unknown> | undefined>, res: Response): void {
  const account = bank.account(req.params.id);
  if (!account) return notFound(res);
  const amount = parseAmount(req.body?.amount);
  const note = typeof req.body?.note === 'string' ? req.body.note : '';
  if (amount === undefined) {
    const problem = 'Enter an amount such as 25 or -12.50: not zero, under ten million, with at most two decimals.';
    return res.status(400).render('account', { account, form: { amount: req.body?.amount, note, problem } });
  }
  bank.post(account, amount, note);
  res.redirect(303, `/accounts/${account.id}`);
}

function notFound(res: Response): void {
  res.status(404).render('message', { title: 'Not found', text: 'There is no such account' });
}
