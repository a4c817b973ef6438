import { inMemoryUsers } from 'trigate';

export const demoPassword = 'demo-password';

export const demoUsers = [
  { username: 'olga', roles: ['staff'] },
  { username: 'sam', roles: ['staff'] },
  { username: 'gus', roles: ['guest'] },
  { username: 'ada', roles: ['auditor'] },
];

export const users = inMemoryUsers(demoUsers.map((user) => ({ ...user, password: demoPassword })));
