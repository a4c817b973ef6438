import { AccessDeniedError } from 'trigate';
import { library } from '../../examples/documents/library';
import { security } from '../../examples/documents/security';
import { describeDocuments } from './documents-suite';

describeDocuments(() => '');

// The pages ask before they call it, so no request shows this guard refusing.
it('tells only the owner with whom something is shared', async () => {
  const folder = { type: 'folder', id: 1, title: 'Team', owner: 'olga', org: 'Acme' } as const;
  const asked = security.runAs({ username: 'sam', roles: ['staff'], orgs: {} }, () => library.sharing(folder));
  await expect(asked).rejects.toThrow(AccessDeniedError);
});
