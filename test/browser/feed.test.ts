import type { Browser, Page } from 'playwright-core';
import { launchBrowser } from '../support/browser';
import { startExample } from '../support/example';
import { withServer } from '../support/server';

let browser: Browser;
let bank: Awaited<ReturnType<typeof startExample>>;

beforeAll(async () => {
  bank = await startExample('bank');
  browser = await launchBrowser();
});

afterAll(async () => {
  await browser?.close();
  await bank?.stop();
});

async function watchAs(username: string) {
  const page = await (await browser.newContext()).newPage();
  await page.goto(`${bank.url}/accounts`);
  await page.getByLabel('Username').fill(username);
  await page.getByLabel('Password').fill('demo-password');
  await page.getByRole('main').getByRole('button', { name: 'Log in' }).click();
  await page.getByText('New entries appear here').waitFor();
  return page;
}

async function post(teller: Page, account: number, amount: string, note: string) {
  const response = await teller.request.post(`${bank.url}/accounts/${account}/entries`, { form: { amount, note } });
  expect(response.ok()).toBe(true);
}

async function feedUpTo(page: Page, note: string) {
  await page.getByRole('log').getByText(note).waitFor();
  return page.getByRole('log').locator('p').allTextContents();
}

it('tells customers of their own accounts only, a teller of all, and shows notes as text', async () => {
  const [cleo, carl, theo] = [await watchAs('cleo'), await watchAs('carl'), await watchAs('theo')];
  await post(theo, 3, '5', 'Refund');
  await post(theo, 1, '-12.50', '<b>Lunch</b>');
  await post(theo, 3, '7', 'Interest');

  expect(await feedUpTo(cleo, 'Lunch')).toEqual(['-12.50 on the Everyday account of cleo: <b>Lunch</b>']);
  expect(await feedUpTo(carl, 'Interest')).toEqual([
    '7.00 on the Everyday account of carl: Interest',
    '5.00 on the Everyday account of carl: Refund',
  ]);
  expect(await feedUpTo(theo, 'Interest')).toHaveLength(3);
  expect(await cleo.locator('#balance-1').textContent()).toBe('237.50');
});

it('ends after a logout in another tab', async () => {
  const [cleo, theo] = [await watchAs('cleo'), await watchAs('theo')];
  const otherTab = await cleo.context().newPage();
  await otherTab.goto(bank.url);
  await otherTab.getByRole('button', { name: 'Log out' }).click();
  await cleo.getByText('The feed has ended').waitFor();
  await post(theo, 2, '1', 'Afterwards');
  await feedUpTo(theo, 'Afterwards');
  expect(await cleo.getByRole('log').textContent()).toBe('');
});

it("does not open for a page of another origin, though the browser sends the user's cookie", async () => {
  const page = await watchAs('cleo');
  const open = `new Promise((resolve) => {
    const socket = new WebSocket('${bank.url.replace('http', 'ws')}/feed');
    socket.onopen = socket.onclose = ({ type }) => resolve(type);
  })`;
  expect(await page.evaluate(open)).toBe('open');
  await withServer(
    (_request: unknown, response: any) => response.setHeader('Content-Type', 'text/html').end('Another port'),
    async (port) => {
      await page.goto(`http://127.0.0.1:${port}`);
      expect(await page.evaluate(open)).toBe('close');
    },
  );
});
