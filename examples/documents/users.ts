import { inMemoryUsers } from 'trigate';

export interface User {
  readonly username: string;
  readonly roles: string[];
  /** The user's roles in each organisation. */
  readonly orgs: Record<string, string[]>;
}

export const demoPassword = 'demo-password';

export const demoUsers: User[] = [
  { username: 'olga', roles: ['staff'], orgs: { Acme: ['owner'] } },
  { username: 'sam', roles: ['staff'], orgs: { Acme: ['member'], Globex: ['owner'] } },
  { username: 'gus', roles: ['guest'], orgs: { Acme: ['member'] } },
  { username: 'ada', roles: ['auditor'], orgs: {} },
];

export const users = inMemoryUsers(demoUsers.map((user) => ({ ...user, password: demoPassword })));
