import express from 'express';
import type { Browser, Page } from 'playwright-core';
import { formLogin, httpBasic, inMemoryUsers } from 'trigate';
import { sessions, site } from '../login/support/site';
import { launchBrowser } from '../support/browser';
import { withServer } from '../support/server';

const users = inMemoryUsers([{ username: 'zoë', password: 'pä:ss', roles: ['admin'] }]);
let browser: Browser;

beforeAll(async () => void (browser = await launchBrowser()));
afterAll(() => browser.close());

interface Scene {
  page: Page;
  url: string;
  reached: string[];
  events: any[];
  /** Submits a form from a page on another port, to which the browser adds even SameSite cookies. Gives the status. */
  postFromElsewhere(path: string): Promise<number>;
}

function inBrowser(
  mechanism: unknown,
  play: (scene: Scene) => Promise<void>,
  { trusting = false, httpCredentials, strip = [] }: any = {},
) {
  const elsewhere = express().use((req, res) =>
    res.send(
      `<meta charset="utf-8"><form method="post" action="${req.query.to}"><input name="username" value="zoë"><input name="password" value="pä:ss"><button>Go</button></form>`,
    ),
  );
  return withServer(elsewhere, (otherPort) => {
    const other = `http://127.0.0.1:${otherPort}`;
    const asBehindHelmet = (req: any, res: any, next: any) => {
      for (const header of strip) delete req.headers[header];
      res.setHeader('Referrer-Policy', 'no-referrer');
      next();
    };
    const { app, reached, events } = site([mechanism], {
      before: [asBehindHelmet, sessions()],
      chain: { trustedOrigins: trusting ? [other] : [] },
    });
    return withServer(app, async (port) => {
      const url = `http://127.0.0.1:${port}`;
      const context = await browser.newContext({ httpCredentials });
      const page = await context.newPage();
      async function postFromElsewhere(path: string) {
        await page.goto(`${other}/?to=${url}${path}`);
        const [response] = await Promise.all([page.waitForResponse(url + path), page.click('button')]);
        await page.waitForURL(`${url}/**`);
        return response.status();
      }
      await play({ page, url, reached, events, postFromElsewhere }).finally(() => context.close());
    });
  });
}

async function logIn(page: Page, password = 'pä:ss') {
  await page.getByLabel('Username').fill('zoë');
  await page.getByLabel('Password').fill(password);
  await Promise.all([page.waitForEvent('load'), page.keyboard.press('Enter')]);
}

it('logs in on the default page, by its labels and the keyboard, and returns to the page asked for', () =>
  inBrowser(formLogin({ users }), async ({ page, url }) => {
    await page.goto(`${url}/admin/report?year=2020`);
    expect(await page.title()).toBe('Log in');
    // The style sheet got past the page's own content security policy.
    expect((await page.locator('main').boundingBox())!.width).toBeLessThan(400);
    await logIn(page, 'wrong');
    expect(await page.getByRole('alert').innerText()).toMatch(/is wrong/);
    await logIn(page);
    expect(page.url()).toBe(`${url}/admin/report?year=2020`);
    expect(await page.evaluate("fetch('/page', { method: 'POST' }).then((response) => response.status)")).toBe(200);
    await page.evaluate("fetch('/logout', { method: 'POST' }).then(() => {})");
    await page.goto(`${url}/admin`);
    expect(page.url()).toBe(`${url}/login`);
  }));

it.each([
  ['Sec-Fetch-Site', []],
  ['Origin alone', ['sec-fetch-site']],
])("refuses another origin's login, write and logout, by %s", (_, strip) =>
  inBrowser(
    formLogin({ users }),
    async ({ page, url, reached, events, postFromElsewhere }) => {
      expect(await postFromElsewhere('/login')).toBe(403);
      expect(events).toEqual([]);
      await page.goto(`${url}/login`);
      await logIn(page);
      expect(await postFromElsewhere('/admin/pay')).toBe(403);
      expect(await postFromElsewhere('/logout')).toBe(403);
      expect(reached).not.toContain('POST /admin/pay');
      expect((await page.goto(`${url}/admin`))!.url()).toBe(`${url}/admin`);
    },
    { strip },
  ),
);

it('takes the same write from a trusted origin', () =>
  inBrowser(
    formLogin({ users }),
    async ({ reached, postFromElsewhere }) => {
      expect(await postFromElsewhere('/login')).toBe(303);
      expect(await postFromElsewhere('/admin/pay')).toBe(200);
      expect(reached).toContain('POST /admin/pay');
    },
    { trusting: true },
  ));

it("reads the browser's Basic credentials, and refuses them from another origin", () =>
  inBrowser(
    httpBasic({ users }),
    async ({ page, url, reached, postFromElsewhere }) => {
      expect((await page.goto(`${url}/admin`))!.status()).toBe(200);
      expect(await postFromElsewhere('/admin/pay')).toBe(403);
      expect(reached).not.toContain('POST /admin/pay');
    },
    { httpCredentials: { username: 'zoë', password: 'pä:ss' } },
  ));
