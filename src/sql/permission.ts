import type { Test } from '../access/condition/tree';
import { isName } from '../acl/names';
import { Untranslatable } from '../query/untranslatable';
import type { Dialect, Term } from './dialect';
import { and, FALSE, isNotTrue, or, sql, type Sql } from './sql';
import { columnOf, isUsable, termOf, type RenderContext } from './terms';

type PermissionTest = Test & { kind: 'permission' };
type AclDialect = NonNullable<Dialect['acl']>;

/**
 * The rule of `acl/decide.ts`. Among an object's entries the lowest rank decides, and odd ranks grant: a user's denial
 * is 0, a user's grant 1, a role's denial 2, a role's grant 3.
 */
const LOWEST_RANK = sql`min(case trigate_e.holder_kind when 'user' then 0 else 2 end + trigate_e.granted)`;

export function permission(test: PermissionTest, context: RenderContext): Sql {
  const { acl, dialect } = context;
  if (!dialect.acl) throw new Untranslatable('The ACL can be kept in PostgreSQL and SQLite only.');
  const type = test.object?.type ?? acl?.type;
  if (type === undefined) throw new Untranslatable("Say what the rows are in the ACL: acl: { type: 'document' }.");
  const term = test.object ? termOf(test.object.id, context) : columnOf(acl?.id ?? 'id', context);
  const id = term.storedAs === 'integer' ? (term.asNumber ?? term) : term;
  if (!id.column || id.type === 'boolean' || id.type === 'date') {
    throw new Untranslatable('An id is a column of text or integers.');
  }
  const canBeStored = isName(type) && isName(test.permission);
  const walk = (acl?.walk ? acl.walk === 'up' : test.broad) ? walkUp : walkDown;
  const granted = canBeStored ? walk(id, dialect.string(type), entriesFor(test, dialect), dialect.acl) : FALSE;
  return and(test.negated ? and(isUsable(id), isNotTrue(granted)) : granted, dialect.acl.isPlainId(id));
}

/**
 * Holds for the entries that are about this caller and this permission. Our aliases have a prefix, since TypeORM
 * rewrites `alias.property` wherever it finds one of the query's own.
 */
function entriesFor({ permission, user, roles }: PermissionTest, dialect: Dialect): Sql {
  return and(
    sql`trigate_e.permission = ${dialect.string(permission)}`,
    or(
      and(sql`trigate_e.holder_kind = 'user'`, dialect.textIn({ text: sql`trigate_e.holder` }, [user].filter(isName))),
      and(sql`trigate_e.holder_kind = 'role'`, dialect.textIn({ text: sql`trigate_e.holder` }, roles.filter(isName))),
    ),
  );
}

/**
 * Lists all that the caller is granted, so the cost depends on that, and not on the table's size. An object is reached
 * if its own entries grant, or if it has none for this caller and its parent was reached.
 */
function walkDown(id: Term, type: Sql, matches: Sql, acl: AclDialect): Sql {
  const ids = sql`with recursive trigate_reached (type, id) as (
      select trigate_e.object_type, trigate_e.object_id from trigate_acl_entries as trigate_e where ${matches}
      group by trigate_e.object_type, trigate_e.object_id
      having ${LOWEST_RANK} % 2 = 1
      union
      select trigate_p.object_type, trigate_p.object_id
      from trigate_reached as trigate_r join trigate_acl_parents as trigate_p
        on trigate_p.parent_type = trigate_r.type and trigate_p.parent_id = trigate_r.id
      where not exists (select 1 from trigate_acl_entries as trigate_e
        where trigate_e.object_type = trigate_p.object_type and trigate_e.object_id = trigate_p.object_id and ${matches})
    ) select id from trigate_reached where type = ${type}`;
  return acl.idIn(id, ids);
}

/**
 * Checks one row, so the cost depends on how many rows the query reads. Each step gives an object's rank and its parent,
 * and the first rank ends the walk. So does a cycle, since `union` drops a row that it has seen. The row's id is read
 * where there is no `from`, so that none of our names can hide its column.
 */
function walkUp(id: Term, type: Sql, matches: Sql, acl: AclDialect): Sql {
  return sql`exists (with recursive trigate_above (type, id, lowest) as (
      select ${type} collate ${acl.collation}, ${acl.idOf(id)}, cast(null as integer)
      union
      select trigate_p.parent_type, trigate_p.parent_id, (select ${LOWEST_RANK} from trigate_acl_entries as trigate_e
        where trigate_e.object_type = trigate_a.type and trigate_e.object_id = trigate_a.id and ${matches})
      from ${acl.lastRow(sql`trigate_above`)} as trigate_a
      left join trigate_acl_parents as trigate_p
        on trigate_p.object_type = trigate_a.type and trigate_p.object_id = trigate_a.id
      where trigate_a.lowest is null and trigate_a.id is not null
    ) select 1 from trigate_above where lowest % 2 = 1)`;
}
