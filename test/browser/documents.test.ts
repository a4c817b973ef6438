import path from 'node:path';
import type { Browser, Page } from 'playwright-core';
import { launchBrowser } from '../support/browser';
import { startExample } from '../support/example';

let example: Awaited<ReturnType<typeof startExample>>;
let browser: Browser;

beforeAll(async () => {
  example = await startExample('documents', { DATABASE_URL: '', NODE_OPTIONS: '--require ./test/support/clock.cjs' });
  browser = await launchBrowser();
});
afterAll(() => Promise.all([browser?.close(), example?.stop()]));

const titles = (page: Page) => page.locator('#documents a').allInnerTexts();
const screenshot = (page: Page, name: string) =>
  page.screenshot({ path: path.join(__dirname, `../../tmp/screenshots/documents-${name}.png`), fullPage: true });

async function click(page: Page, role: 'button' | 'link', name: string) {
  await Promise.all([page.waitForEvent('load'), page.getByRole(role, { name, exact: true }).click()]);
}

async function logIn(username: string, width = 900) {
  const page = await browser.newPage({ baseURL: example.url, viewport: { width, height: 560 } });
  await page.goto('/');
  await page.getByLabel('Username').fill(username);
  await page.getByLabel('Password').fill('demo-password');
  await click(page, 'button', 'Log in');
  return page;
}

it('pages through a folder, past the document that is denied', async () => {
  const sam = await logIn('sam');
  await click(sam, 'link', 'Team');
  expect(await sam.getByRole('status').innerText()).toBe('Page 1 of 2, 12 in all');
  await click(sam, 'link', 'Older');
  expect(await titles(sam)).toEqual(['Minutes of February', 'Minutes of January']);
});

it('shows a new document to a guest while it is shared', async () => {
  const [olga, gus] = [await logIn('olga'), await logIn('gus')];
  await click(olga, 'link', 'Team');
  await screenshot(olga, 'folder');
  await olga.getByLabel('Title').fill('<i>Welcome</i>');
  await olga.getByLabel('Text').fill('The door code is on your badge.');
  await click(olga, 'button', 'Add');
  await olga.getByLabel('Who').selectOption('gus');
  await click(olga, 'button', 'Grant');
  await screenshot(olga, 'sharing');

  await gus.reload();
  expect(await titles(gus)).toEqual(['<i>Welcome</i>', 'Price list']);
  await click(gus, 'link', '<i>Welcome</i>');
  expect(await gus.getByRole('button').allInnerTexts()).toEqual(['Log out']);

  await click(olga, 'button', 'Revoke');
  expect((await gus.reload())!.status()).toBe(404);
});

it('shows a budget only in the organisation that the user owns', async () => {
  const [sam, olga] = [await logIn('sam'), await logIn('olga')];
  const budgetOf = async (page: Page, title: string) => {
    await page.goto('/');
    await click(page, 'link', title === 'Launch plan' ? 'Launch' : 'Team');
    await click(page, 'link', title);
    return page.locator('#budget').allInnerTexts();
  };
  expect(await budgetOf(olga, 'Minutes of December')).toEqual(['Budget: 1,200']);
  expect(await budgetOf(sam, 'Minutes of December')).toEqual([]);
  expect(await budgetOf(sam, 'Launch plan')).toEqual(['Budget: 50,000']);
  await screenshot(sam, 'budget');
  expect((await olga.goto(sam.url()))!.status()).toBe(404);
});

it('asks for the password again before it deletes', async () => {
  const sam = await logIn('sam');
  await click(sam, 'link', 'Office plan');
  const address = sam.url();
  example.child.kill('SIGUSR2');
  while (!example.output().includes('ms ahead')) await sam.waitForTimeout(20);

  await click(sam, 'button', 'Delete this document');
  expect(await sam.getByRole('status').innerText()).toContain('Confirm your password');
  await screenshot(sam, 'confirm');
  for (const password of ['wrong', 'demo-password']) {
    expect((await sam.request.get(address)).status()).toBe(200);
    await sam.getByLabel('Password').fill(password);
    await click(sam, 'button', 'Log in');
  }
  expect(sam.url()).toBe(address);
  await click(sam, 'button', 'Delete this document');
  expect(await titles(sam)).not.toContain('Office plan');
  expect((await sam.goto(address))!.status()).toBe(404);
});

it('fits a phone', async () => {
  const sam = await logIn('sam', 360);
  await click(sam, 'link', 'Sketches');
  await screenshot(sam, 'phone');
  expect(await sam.evaluate('document.documentElement.scrollWidth')).toBe(360);
});
