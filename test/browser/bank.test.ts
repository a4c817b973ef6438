import path from 'node:path';
import type { Browser, Page } from 'playwright-core';
import { launchBrowser } from '../support/browser';
import { startExample } from '../support/example';

let bank: Awaited<ReturnType<typeof startExample>>;
let browser: Browser;
let page: Page;

beforeAll(async () => {
  bank = await startExample('bank');
  browser = await launchBrowser();
});
afterAll(() => Promise.all([browser?.close(), bank?.stop()]));
beforeEach(async () => (page = await browser.newPage({ baseURL: bank.url, viewport: { width: 900, height: 600 } })));
afterEach(() => page.close());

const screenshot = (name: string) =>
  page.screenshot({ path: path.join(__dirname, `../../tmp/screenshots/${name}.png`) });
const text = (selector: string) => page.locator(selector).allInnerTexts();
const statusOf = async (url: string) => (await page.goto(url))!.status();

async function press(name: string) {
  await Promise.all([page.waitForEvent('load'), page.getByRole('button', { name, exact: true }).click()]);
}

async function logIn(username: string, wanted: string) {
  await page.goto(wanted);
  expect(await text('h1')).toEqual(['Log in']);
  await page.getByLabel('Username').fill(username);
  await page.getByLabel('Password').fill('demo-password');
  await press('Log in');
  expect(page.url()).toBe(bank.url + wanted);
}

async function postEntry(amount: string, note = '') {
  await page.getByLabel('Amount').fill(amount);
  await page.getByLabel('Note').fill(note);
  await press('Post');
}

async function logOut() {
  await press('Log out');
  await page.goto('/accounts');
  expect(await text('h1')).toEqual(['Log in']);
}

it('shows a visitor the start page, and no menu', async () => {
  expect(await statusOf('/')).toBe(200);
  expect(await text('nav a')).toEqual([]);
  await screenshot('home');
});

it.each([
  ['cleo', 2, 3, '4,200.00'],
  ['carl', 3, 2, '80.00'],
])('lets the customer %s look at their own accounts, and nothing else', async (name, own, other, balance) => {
  await logIn(name, '/accounts');
  expect(new Set(await text('td:nth-child(2)'))).toEqual(new Set([name]));
  await screenshot(`${name}-accounts`);
  expect([
    await statusOf('/reports'),
    await statusOf(`/accounts/${other}`),
    await statusOf(`/accounts/${own}`),
  ]).toEqual([403, 403, 200]);
  expect(await text('main button')).toEqual([]);
  const byHand = (url: string) =>
    fetch(url, { method: 'POST', body: new URLSearchParams({ amount: '100' }) }).then(({ status }) => status);
  expect(await page.evaluate(byHand, `/accounts/${own}/entries`)).toBe(403);
  await page.reload();
  expect(await text('.balance')).toEqual([balance]);
  await logOut();
});

it('lets the teller post within the overdraft', async () => {
  await logIn('theo', '/accounts/1');
  expect(await text('nav a')).toEqual(['Accounts']);
  await press('Deposit 100');
  await postEntry('-62.50', 'Rent for the garage');
  expect(await text('td:first-child')).toEqual(['Rent for the garage', 'Deposit']);
  expect(await text('main button')).toEqual(['Deposit 100', 'Withdraw 100', 'Post']);
  await screenshot('teller-account');
  await postEntry('lots', '"><b>bold</b>');
  expect(await page.getByLabel('Note').inputValue()).toBe('"><b>bold</b>');
  expect(await text('[role=alert]')).toEqual([expect.stringContaining('Enter an amount')]);
  await screenshot('teller-bad-amount');
  await postEntry('-500');
  expect(await text('h1')).toEqual(['Not allowed']);
  await screenshot('teller-refused');
  await page.goto('/accounts/1');
  expect(await text('.balance')).toEqual(['287.50']);
  await logOut();
});

it('lets the supervisor pass the overdraft and read the reports', async () => {
  await logIn('sara', '/accounts/3');
  await postEntry('-600');
  expect(await text('.balance')).toEqual(['-520.00']);
  await page.getByRole('link', { name: 'Reports' }).click();
  await page.waitForURL('**/reports');
  expect(await text('section:last-child strong')).toEqual(['1']);
  await screenshot('supervisor-reports');
  expect(await statusOf('/vault')).toBe(403);
  await logOut();
});
