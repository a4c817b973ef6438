// Times the audit of a large app, on the built package: npm run build && npx tsx bench/audit.ts
import express from 'express';
import { createSecurity, type UrlRule } from 'trigate';
import { audit } from 'trigate/audit';

const AREAS = 200;
const ROUNDS = 5;
const roles = Array.from({ length: 20 }, (_, index) => `role${index}`);

/** Each area has five rules, and a router of ten routes, three of them guarded. */
function largeApp(): express.Express {
  const security = createSecurity({ roles, roleHierarchy: roles.slice(0, 5).join(' > ') });
  const areas = Array.from({ length: AREAS }, (_, index) => ({
    at: `/area${index}`,
    access: `hasRole('${roles[index % roles.length]}')`,
  }));
  const rules = areas.flatMap(({ at, access }): UrlRule[] => [
    { pattern: `${at}/items/new`, access },
    { pattern: `${at}/items/{id}`, method: 'GET', access: `${access} or #id == principal.id` },
    { route: `${at}/files/*path`, access: 'isAuthenticated()' },
    { pattern: `${at}/**/*.pdf`, access: `${access} and hasAuthority('export')` },
    { pattern: `${at}/**`, access },
  ]);
  const app = express().use(security.http({ rules }));
  const handler = (): void => {};
  for (const { at, access } of areas) {
    const router = express.Router();
    for (const path of ['/', '/items', '/items/new', '/items/:id', '/files/*path', '/reports/:name'])
      router.get(path, handler);
    for (const path of ['/items', '/items/:id', '/reports/:name']) router.post(path, security.guard(access), handler);
    router.all('/status', handler);
    app.use(at, router);
  }
  return app;
}

const times = Array.from({ length: ROUNDS }, () => {
  const app = largeApp();
  const start = performance.now();
  const { routes } = audit(app);
  const time = performance.now() - start;
  if (routes.length !== AREAS * 10) throw new Error(`The audit lists ${routes.length} routes`);
  return Math.round(time);
});
const median = times.toSorted((a, b) => a - b)[Math.floor(ROUNDS / 2)];
console.log(`audit of 2,000 routes with 1,000 rules and 20 roles: ${times[0]} ms at first, median ${median} ms`);
