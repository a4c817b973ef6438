import { inMemoryUsers } from 'trigate';

export const demoPassword = 'demo-password';

export const demoUsers = [
  { username: 'sara', roles: ['supervisor'] },
  { username: 'theo', roles: ['teller'] },
  { username: 'cleo', roles: ['customer'] },
  { username: 'carl', roles: ['customer'] },
];

export const users = inMemoryUsers(demoUsers.map((user) => ({ ...user, password: demoPassword })));
