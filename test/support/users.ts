import { createSecurity } from 'trigate';

export const sara = { username: 'sara', id: 1, roles: ['supervisor'] };
export const theo = { username: 'theo', id: 2, roles: ['teller'] };
export const cleo = { username: 'cleo', id: 3, roles: ['customer'] };

export function bankSecurity(options: object = {}): any {
  return createSecurity({
    roles: ['supervisor', 'teller', 'customer'],
    roleHierarchy: 'supervisor > teller > customer',
    ...options,
  });
}

export const tick = () => new Promise((resolve) => setImmediate(resolve));
