import { createSecurity } from 'trigate';
import { audit, type AuditRoute } from 'trigate/audit';

export const security = createSecurity({ roles: ['admin', 'staff'], roleHierarchy: 'admin > staff' });
export const admin = "hasRole('admin')";
export const staff = "hasRole('staff')";
export const ok = (_req: unknown, res: any) => res.end('ok');
export const pass = (_req: unknown, _res: unknown, next: () => void) => next();

/** A chain, from patterns (with a method in front, if any) and their access. */
export function chain(rules: Record<string, string>, options: object = {}) {
  return security.http({
    ...options,
    rules: Object.entries(rules).map(([key, access]) => {
      const [pattern, method] = key.split(' ').reverse();
      return { pattern, access, ...(method && { method }) };
    }),
  });
}

export const nameOf = ({ method, path }: AuditRoute) => `${method} ${path}`;

/** Each route's verdicts: anonymous, no role, admin, staff. */
export function matrixOf(app: object) {
  return Object.fromEntries(
    audit(app).routes.map((route) => [
      nameOf(route),
      [route.anonymous, route.authenticated, ...Object.values(route.roles)].join(' '),
    ]),
  );
}

export const findingsOf = (app: object) => audit(app).findings.map(({ code, place }) => `${code} ${place}`);

export const EVERYONE = 'yes yes yes yes';
export const NOBODY = 'no no no no';
export const ADMIN = 'no no yes no';
export const STAFF = 'no no yes yes';
export const ADMIN_SURELY = 'depends depends yes depends';
