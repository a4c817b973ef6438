import { randomBytes } from 'node:crypto';
import jwt from 'jsonwebtoken';
import { inMemoryUsers, type BearerJwtOptions } from 'trigate';

// The demo issues its own tokens. To trust an identity provider, give `jwksUri` and its algorithm in place of `secret`.
const secret = process.env.JWT_SECRET ?? randomBytes(32);
const parties = { issuer: 'notes-demo', audience: 'notes-api' };
const LIFETIME = 15 * 60;

export const tokenOptions: BearerJwtOptions = { secret, algorithms: ['HS256'], ...parties };

export const users = inMemoryUsers([
  { username: 'ada', password: 'demo-password', roles: ['admin'], scope: 'notes:read notes:write' },
  { username: 'wes', password: 'demo-password', roles: [], scope: 'notes:read notes:write' },
  { username: 'rita', password: 'demo-password', roles: [], scope: 'notes:read' },
]);

export function issueToken({ username, roles, scope }: Readonly<Record<string, unknown>>): object {
  const token = jwt.sign({ sub: username, roles, scope }, secret, { expiresIn: LIFETIME, ...parties });
  return { access_token: token, token_type: 'Bearer', expires_in: LIFETIME, scope };
}
