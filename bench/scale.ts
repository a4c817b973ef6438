// What ten times the roles, or ten times the authorities, cost.
import assert from 'node:assert';
import { once } from 'node:events';
import http from 'node:http';
import type { AddressInfo } from 'node:net';
import { mock } from 'node:test';
import express from 'express';
import { createSecurity, fromRequest, type UrlRule, type Web } from 'trigate';
import { audit } from 'trigate/audit';
import { protectWebSocket } from 'trigate/messages';
import { WebSocket, WebSocketServer } from 'ws';
import { median } from './measure';

const AREAS = 50;
const ROUNDS = 7;

/** The role that includes the one at this index. */
const HIERARCHIES: Record<string, (index: number) => number | undefined> = {
  'no hierarchy': () => undefined,
  'one above all': () => 0,
  'a tree': (index) => (index - 1) >> 2,
  'one chain': (index) => index - 1,
};

function chainWith(count: number, higherOf: (index: number) => number | undefined): Web {
  const roles = Array.from({ length: count }, (_, index) => `role${index}`);
  const lines = roles.flatMap((role, index) =>
    index && roles[higherOf(index)!] ? `role${higherOf(index)} > ${role}` : [],
  );
  const rules = Array.from({ length: AREAS }, (_, area): UrlRule[] => {
    const access = `hasRole('${roles[(area * count) / AREAS]}')`;
    return [
      { pattern: `/area${area}/items/{id}`, method: 'GET', access: `${access} or #id == principal.id` },
      { pattern: `/area${area}/files/*`, access },
      { pattern: `/area${area}/**`, access },
    ];
  });
  return createSecurity({ roles, roleHierarchy: lines.join('\n') }).http({ rules: rules.flat() });
}

function auditOf(web: Web): () => void {
  const app = express().use(web);
  for (let area = 0; area < AREAS; area++)
    for (const path of ['/items', '/items/:id', '/files/:name', '/status']) app.get(`/area${area}${path}`, () => {});
  return () => assert.equal(audit(app).routes.length, AREAS * 4);
}

function authoritiesOf(count: number): string[] {
  return Array.from({ length: count }, (_, index) => `authority${index}`);
}

/** One re-check of one socket. Only the timer that starts it is fake. */
async function recheckOf(count: number): Promise<() => Promise<void>> {
  const authorities = authoritiesOf(count);
  let onChecked = (): void => {};
  const security = createSecurity({ functions: { checked: () => (onChecked(), true) } });
  const chain = security.http({
    authentication: [fromRequest(() => ({ username: 'ada', authorities }))],
    rules: [{ pattern: '/**', access: 'denyAll' }],
  });
  const server = http.createServer().listen(0, '127.0.0.1').unref();
  await once(server, 'listening');
  protectWebSocket(new WebSocketServer({ server }), { chain, rules: [{ type: 'connect', access: 'checked()' }] });
  const timers = mock.method(globalThis, 'setInterval');
  await once(new WebSocket(`ws://127.0.0.1:${(server.address() as AddressInfo).port}`), 'open');
  const tick = timers.mock.calls[0]!.arguments[0];
  timers.mock.restore();
  return async () => {
    await new Promise<void>((resolve) => ((onChecked = resolve), tick()));
    await new Promise(setImmediate);
  };
}

async function compare(title: string, small: () => unknown, large: () => unknown, rounds = ROUNDS): Promise<void> {
  const times: number[][] = [[], []];
  for (let round = 0; round < rounds; round++) {
    for (const [size, work] of [small, large].entries()) {
      const start = performance.now();
      await work();
      times[size]!.push(performance.now() - start);
    }
  }
  const [few, many] = times.map(median) as [number, number];
  console.log(`  ${title}: ${few.toPrecision(3)} and ${many.toPrecision(3)} ms, ${(many / few).toFixed(1)} times`);
}

async function main(): Promise<void> {
  console.log(`100 and 1,000 roles, with ${AREAS * 3} rules and ${AREAS * 4} routes`);
  for (const [name, higherOf] of Object.entries(HIERARCHIES)) {
    const [small, large] = [() => chainWith(100, higherOf), () => chainWith(1000, higherOf)];
    await compare(`start-up, ${name}`, small, large);
    await compare(`audit, ${name}`, auditOf(small()), auditOf(large()));
  }
  for (const count of [100, 1000]) {
    console.log(`${count.toLocaleString('en')} and ${(count * 10).toLocaleString('en')} authorities`);
    await compare("a socket's re-check", await recheckOf(count), await recheckOf(count * 10), 201);
    const [few, many] = [authoritiesOf(count), authoritiesOf(count * 10)];
    await compare(
      'making a Set of them, and nothing else',
      () => new Set(few),
      () => new Set(many),
      201,
    );
  }
  process.exit();
}

void main();
