import { createSecurity } from 'trigate';
import { createAcl, type Acl, type AclObject, type AclStore } from 'trigate/acl';

export const cleo = { username: 'cleo', roles: ['editor'] };
export const carl = { username: 'carl', roles: ['reader'] };
export const doc = (id: AclObject['id']) => ({ type: 'document', id });
export const folder = (id: AclObject['id']) => ({ type: 'folder', id });

export function secured(store: AclStore) {
  const acl = createAcl({ store });
  const security = createSecurity({ roleHierarchy: 'editor > reader', permissionEvaluator: acl.permissionEvaluator });
  const may = (user: object | null, object: unknown, permission = 'read') =>
    security.runAs(user, () => security.checkAsync('hasPermission(#object, #permission)', { object, permission }));
  return { acl, security, may };
}

/** What every store must do. `open` gives an empty one. */
export function describeContract(open: () => Promise<AclStore> | AclStore) {
  let acl: Acl, security: ReturnType<typeof secured>['security'], may: ReturnType<typeof secured>['may'];
  beforeEach(async () => ({ acl, security, may } = secured(await open())));

  it('grants one permission on one object to one user, and denies the rest', async () => {
    await acl.grant(doc(1), { user: 'cleo' }, 'read');
    expect(await may(cleo, doc(1))).toBe(true);
    const others = [
      may(carl, doc(1)),
      may(null, doc(1)),
      may(cleo, doc(2)),
      may(cleo, folder(1)),
      may(cleo, doc(1), 'write'),
    ];
    expect(await Promise.all(others)).not.toContain(true);
  });

  it('grants to a role, through the hierarchy and with either spelling', async () => {
    await acl.grant(doc(1), { role: 'ROLE_reader' }, 'read');
    await acl.grant(doc(2), { role: 'editor' }, 'read');
    expect(await Promise.all([may(cleo, doc(1)), may(cleo, doc(2)), may(carl, doc(2))])).toEqual([true, true, false]);
    await acl.revoke(doc(1), { role: 'reader' }, 'read');
    expect(await may(cleo, doc(1))).toBe(false);
  });

  it('takes no user for a role, no role for a user, and no bare authority for a role', async () => {
    await acl.grant(doc(1), { role: 'carl' }, 'read');
    await acl.grant(doc(1), { user: 'reader' }, 'read');
    expect(await may({ ...carl, authorities: ['carl'] }, doc(1))).toBe(false);
  });

  it("lets a user's entry beat a role's, and a denial beat a grant", async () => {
    await acl.grant(doc(1), { role: 'editor' }, 'read');
    await acl.deny(doc(1), { role: 'reader' }, 'read');
    expect(await may(cleo, doc(1))).toBe(false);
    await acl.grant(doc(1), { user: 'cleo' }, 'read');
    expect(await may(cleo, doc(1))).toBe(true);
    await acl.grant(doc(1), { role: 'reader' }, 'read');
    await acl.deny(doc(1), { user: 'cleo' }, 'read');
    expect([await may(cleo, doc(1)), await may(carl, doc(1))]).toEqual([false, true]);
  });

  it('lets the nearest object with a matching entry decide', async () => {
    await acl.setParent(doc(1), folder(1));
    await acl.setParent(folder(1), folder(2));
    await acl.grant(folder(2), { user: 'cleo' }, 'read');
    await acl.deny(doc(1), { user: 'carl' }, 'read');
    await acl.deny(doc(1), { user: 'cleo' }, 'write');
    expect(await may(cleo, doc(1))).toBe(true);
    await acl.deny(folder(1), { role: 'editor' }, 'read');
    expect(await may(cleo, doc(1))).toBe(false);
    await acl.grant(doc(1), { role: 'reader' }, 'read');
    expect(await may(cleo, doc(1))).toBe(true);
  });

  it('lists entries, and revokes only those that are named', async () => {
    await acl.grant(doc(1), { user: 'cleo' }, ['write', 'read', 'read', 'share']);
    await acl.deny(doc(1), { role: 'cleo' }, 'read');
    await acl.revoke(doc(1), { user: 'cleo' }, ['read', 'share', 'never-granted']);
    expect(await acl.entries(doc(1))).toEqual([
      { holder: { role: 'cleo' }, permission: 'read', granted: false },
      { holder: { user: 'cleo' }, permission: 'write', granted: true },
    ]);
  });

  it('moves and detaches an object', async () => {
    await acl.grant(folder(1), { user: 'cleo' }, 'read');
    for (const [parent, expected] of [
      [folder(1), true],
      [folder(2), false],
      [folder(1), true],
      [null, false],
    ] as const) {
      await acl.setParent(doc(1), parent);
      expect(await may(cleo, doc(1))).toBe(expected);
    }
  });

  it('leaves nothing of a removed object for the next one with its id', async () => {
    await acl.setParent(folder(1), folder(0));
    for (const id of [1, 2]) await acl.setParent(doc(id), folder(1));
    for (const object of [folder(0), folder(1), doc(2)]) await acl.grant(object, { user: 'cleo' }, 'read');
    await acl.remove(folder(1));
    await acl.grant(folder(1), { user: 'carl' }, 'read');
    const answers = [may(cleo, folder(1)), may(cleo, doc(1)), may(carl, doc(1)), may(cleo, doc(2))];
    expect(await Promise.all(answers)).toEqual([false, false, false, true]);
  });

  it('refuses a cycle, and changes nothing', async () => {
    for (const id of [1, 2, 3]) await acl.setParent(folder(id), folder(id - 1));
    await acl.grant(folder(0), { user: 'cleo' }, 'read');
    for (const id of [1, 2, 3]) {
      await expect(acl.setParent(folder(1), folder(id))).rejects.toMatchObject({
        code: 'ERR_ACL_CYCLE',
        message: `"folder 1" can't inherit from "folder ${id}": it would be its own ancestor`,
      });
    }
    expect(await may(cleo, folder(3))).toBe(true);
  });

  it('refuses one of the moves that would make a ring together', async () => {
    const moves = await Promise.allSettled(
      [0, 1, 2, 3, 4].map((id) => acl.setParent(folder(id), folder((id + 1) % 5))),
    );
    expect(moves.filter(({ status }) => status === 'rejected')).toMatchObject([{ reason: { code: 'ERR_ACL_CYCLE' } }]);
  });

  it('keeps each change whole among concurrent ones', async () => {
    const permissions = ['a', 'b', 'c', 'd'];
    for (let round = 0; round < 10; round++) {
      await Promise.all(
        [acl.grant, acl.revoke, acl.deny, acl.grant, acl.revoke]
          .slice(round % 3)
          .map((change, index) =>
            change(doc(round), { user: 'cleo' }, index % 2 ? permissions : permissions.toReversed()),
          ),
      );
      const granted = (await acl.entries(doc(round))).map((entry) => entry.granted);
      expect([[], permissions.map(() => true), permissions.map(() => false)]).toContainEqual(granted);
    }
  });

  it("takes 7, 7n and '7' for one id, and compares names exactly", async () => {
    await acl.grant(doc(7), { user: 'cleo' }, 'read');
    expect(await Promise.all([7n, '7', '07', '7.0', 7.5].map((id) => may(cleo, doc(id))))).toEqual([
      true,
      true,
      false,
      false,
      false,
    ]);
    expect([await may({ username: 'Cleo' }, doc(7)), await may(cleo, doc(7), 'READ')]).toEqual([false, false]);
  });

  it.each(["o'; drop table x --", '%', '?', '"\\', '["a"]', '😀', '\ufffd', 'é'.repeat(256)])(
    'keeps the name %#',
    async (name) => {
      const object = { type: name, id: name };
      await acl.setParent(doc(1), object);
      await acl.grant(object, { role: name }, name);
      expect(await may({ username: name, roles: [name] }, doc(1), name)).toBe(true);
      expect(await may({ username: 'x', roles: ['x', '\ud83d', '\0'] }, object, name)).toBe(false);
    },
  );

  it('answers by id and type, and denies an id that no store could hold', async () => {
    await acl.grant(doc('\ufffd'), { user: 'cleo' }, 'read');
    const ask = (id: string) =>
      security.runAs(cleo, () => security.checkAsync("hasPermission(#id, 'document', 'read')", { id }));
    expect(await Promise.all(['\ufffd', '\ud83d', '\ufffd\0', '', 'x'.repeat(5000)].map(ask))).toEqual([
      true,
      false,
      false,
      false,
      false,
    ]);
  });

  it('guards a method, which does not run once the grant is revoked', async () => {
    const edit = jest.fn();
    const guarded = security.secure({ preAuthorize: "hasPermission(#target, 'write')" }, async (target: object) =>
      edit(target),
    );
    await acl.grant(doc(1), { user: 'cleo' }, 'write');
    await security.runAs(cleo, () => guarded(doc(1)));
    await acl.revoke(doc(1), { user: 'cleo' }, 'write');
    await expect(security.runAs(cleo, () => guarded(doc(1)))).rejects.toMatchObject({ code: 'ERR_ACCESS_DENIED' });
    expect(edit).toHaveBeenCalledTimes(1);
  });
}
