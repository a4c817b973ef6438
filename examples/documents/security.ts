import { createSecurity } from 'trigate';
import { createAcl, sqlStore } from 'trigate/acl';
import { db } from './database';
import type { User } from './users';

/** The global roles, with whom something can be shared. `owner` and `member` are held in an organisation. */
export const roles = ['auditor', 'staff', 'guest'] as const;

export const store = sqlStore(db);
export const acl = createAcl({ store });
export const security = createSecurity({
  roles: [...roles, 'owner', 'member'],
  roleHierarchy: 'owner > member',
  roleAuthorities: { member: ['doc:read'], owner: ['budget:read'] },
  identify: (user: User) => ({ name: user.username, roles: user.roles, memberships: user.orgs }),
  permissionEvaluator: acl.permissionEvaluator,
  strictFields: true,
});
