import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import path from 'node:path';
import { pathToFileURL } from 'node:url';
import express from 'express';
import type { Browser, Page } from 'playwright-core';
import { createSecurity } from 'trigate';
import { audit } from 'trigate/audit';
import { toPage } from '../../src/audit/output/page';
import { launchBrowser } from '../support/browser';

const MARKUP = '<img src=x onerror=document.title=1></td><script>document.title=2</script>&amp;"';
const folder = mkdtempSync(path.join(tmpdir(), 'trigate-page-'));
const file = pathToFileURL(path.join(folder, 'audit.html'));
let browser: Browser;
let page: Page;
const [requests, complaints]: [string[], string[]] = [[], []];

beforeAll(async () => {
  const rules = [
    { pattern: '/reports/**', access: "hasRole('supervisor')" },
    { pattern: '/accounts/**', access: `hasRole('teller') or principal.note == '${MARKUP}'` },
  ];
  const web = createSecurity({ roles: ['supervisor', 'teller', MARKUP] }).http({ rules });
  const app = express()
    .use(web)
    .get(['/reports', '/accounts/:id', `/${MARKUP}`], () => {})
    .post('/accounts', () => {});
  writeFileSync(file, toPage(audit(app), MARKUP));
  browser = await launchBrowser();
});

beforeEach(async () => {
  page = await browser.newPage();
  page.on('request', (request) => requests.push(request.url()));
  page.on('console', (message) => complaints.push(message.text()));
  page.on('pageerror', (error) => complaints.push(error.message));
  await page.goto(file.href);
});

afterAll(async () => {
  await browser.close();
  rmSync(folder, { recursive: true });
});

const shown = () => page.locator('tbody th:visible').allTextContents();

it('shows the matrix and the findings, and loads nothing else', async () => {
  const cells = await page.locator('tbody tr').first().locator('td').allTextContents();
  expect(cells).toEqual(['no', 'no', 'yes', 'no', 'no', "rule /reports/**: hasRole('supervisor')"]);
  expect(await page.locator('li').textContent()).toContain('warning no-rule GET /');
  expect(new Set(requests)).toEqual(new Set([file.href]));
  expect(complaints).toEqual([]);
});

it("keeps the app's text as text", async () => {
  expect(await page.title()).toBe(`Who can reach what: ${MARKUP}`);
  expect(await page.locator('img, script').count()).toBe(1);
  expect(await shown()).toContain(`GET /${MARKUP}`);
  expect(await page.locator('tbody tr').nth(1).textContent()).toContain(`'${MARKUP}'`);
});

it('filters by words, and by who may get in', async () => {
  await page.getByLabel('Filter').fill('post ACCOUNTS');
  expect(await shown()).toEqual(['POST /accounts']);
  expect(await page.getByRole('status').textContent()).toBe('1 of 4 shown');
  await page.getByLabel('Filter').fill('');
  await page.getByLabel('Reachable by').selectOption('teller');
  expect(await shown()).toEqual(['GET /accounts/:id', 'POST /accounts']);
});

it('fits a phone, where only the table scrolls sideways', async () => {
  await page.setViewportSize({ width: 375, height: 700 });
  expect(await page.evaluate('document.documentElement.scrollWidth')).toBe(375);
});

it('shows every route without JavaScript', async () => {
  page = await browser.newPage({ javaScriptEnabled: false });
  await page.goto(file.href);
  expect(await shown()).toHaveLength(4);
  expect(await page.getByLabel('Filter').isVisible()).toBe(false);
});
