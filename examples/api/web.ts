import { bearerJwt, hasAuthority, httpBasic, isAuthenticated, permitAll } from 'trigate';
import { security } from './security';
import { tokenOptions, users } from './tokens';

export const web = security.http([
  {
    // A password buys a token, and a token can't buy another.
    scope: '/token',
    authentication: [httpBasic({ users, realm: 'Notes' })],
    rules: [{ pattern: '/token', method: 'POST', access: isAuthenticated() }],
  },
  {
    scope: '/**',
    authentication: [bearerJwt(tokenOptions)],
    rules: [
      { pattern: '/', method: 'GET', access: permitAll },
      { pattern: '/me', method: 'GET', access: isAuthenticated() },
      { pattern: '/notes/**', method: 'GET', access: hasAuthority('SCOPE_notes:read') },
      { pattern: '/notes/**', method: ['POST', 'DELETE'], access: hasAuthority('SCOPE_notes:write') },
    ],
  },
]);
