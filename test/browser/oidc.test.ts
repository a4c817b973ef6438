import type { Browser, Page } from 'playwright-core';
import { launchBrowser } from '../support/browser';
import { startServer } from '../support/example';

let example: Awaited<ReturnType<typeof startServer>>;
let browser: Browser;

beforeAll(async () => {
  example = await startServer(['--import', 'tsx', 'examples/oidc/server.mts']);
  browser = await launchBrowser();
});
afterAll(() => Promise.all([browser?.close(), example?.stop()]));

const newPage = () => browser.newPage({ baseURL: example.url });
const statusOf = async (page: Page, path: string) => (await page.request.get(path, { maxRedirects: 0 })).status();
const locationOf = async (page: Page, url: string) =>
  (await page.request.get(url, { maxRedirects: 0 })).headers().location;

async function enterName(page: Page, subject: string) {
  await page.locator('[name=login]').fill(subject);
  await page.locator('[name=password]').fill('any');
  await page.getByRole('button', { name: 'Sign-in' }).click();
}

async function signIn(page: Page, subject: string) {
  await enterName(page, subject);
  await page.getByRole('button', { name: 'Continue' }).click();
  await page.waitForURL(`${example.url}/**`);
}

it('signs in with PKCE and state, returns to the page, and signs out', async () => {
  const page = await newPage();
  const asked = page.waitForRequest(/\/auth\?/);
  await page.goto('/admin');
  expect(Object.fromEntries(new URL((await asked).url()).searchParams)).toMatchObject({
    code_challenge_method: 'S256',
    state: expect.stringMatching(/^.{32}/),
  });
  const [before] = await page.context().cookies(example.url);
  await signIn(page, 'ada-at-provider');
  expect(await page.getByRole('heading').innerText()).toBe('Administration');
  expect(await page.getByRole('status').innerText()).toBe('Signed in as ada');
  expect((await page.context().cookies(example.url))[0].value).not.toBe(before.value);

  await page.getByRole('button', { name: 'Sign out' }).click();
  await page.waitForURL(`${example.url}/`);
  expect(await statusOf(page, '/admin')).toBe(401);
});

it("gives a user the roles of the app's own account", async () => {
  const page = await newPage();
  await page.goto('/account');
  await signIn(page, 'max-at-provider');
  expect([await statusOf(page, '/account'), await statusOf(page, '/admin')]).toEqual([200, 403]);
});

it("asks for the provider's password again, where its own session would have let the user through", async () => {
  const page = await newPage();
  await page.goto('/account');
  await signIn(page, 'max-at-provider');
  expect(await statusOf(page, '/keys')).toBe(401);
  await page.goto('/keys');
  await enterName(page, 'max-at-provider');
  await page.waitForURL(`${example.url}/keys`);
  expect(await page.getByRole('heading').innerText()).toBe('Your keys');
});

it.each(['ada', 'dora-at-provider'])(
  "keeps out %s: a local user's namesake, or a disabled account",
  async (subject) => {
    const page = await newPage();
    await page.goto('/account');
    await signIn(page, subject);
    expect(await page.content()).toContain('The login failed');
    expect(await statusOf(page, '/account')).toBe(401);
  },
);

it("takes a provider's answer only in the browser that asked, with its state", async () => {
  const [max, other] = [await newPage(), await newPage()];
  await max.goto('/account');
  await signIn(max, 'max-at-provider');
  await max.request.post('/logout');
  // The provider remembers Max, so it answers at once.
  const answerForMax = async () => new URL(await locationOf(max, await locationOf(max, '/login')));
  const stateForOther = async () => new URL(await locationOf(other, '/login')).searchParams.get('state')!;
  const open = async (page: Page, url: URL, state?: string) => {
    if (state) url.searchParams.set('state', state);
    return [(await page.goto(url.href))!.status(), await statusOf(page, '/account')];
  };

  expect(await open(other, await answerForMax())).toEqual([401, 401]);
  // With the right state, only PKCE stands in the way.
  expect(await open(other, await answerForMax(), await stateForOther())).toEqual([400, 401]);
  expect(await open(max, await answerForMax(), 'wrong')).toEqual([400, 401]);
  expect(await open(max, await answerForMax())).toEqual([200, 200]);
});
