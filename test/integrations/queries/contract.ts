import Decimal from 'decimal.js';
import fc from 'fast-check';
import { Types } from 'mongoose';
import { ConfigurationError, createSecurity, majorityOf, not } from 'trigate';
import type { Condition } from 'trigate/sql';
import { propertyTimeout, runs } from '../../support/property';
import { UUIDS } from '../../sql/rules';
import { DAYS, OBJECT_ID, POSTS, TITLES } from './data';
import { generatedRules } from './rules';

/** One ORM on one database. Each query uses the condition as the manual shows. */
export interface Subject {
  /** All posts with their relations, as the ORM gives them. */
  load(): Promise<any[]>;
  ids(condition: Condition): Promise<number[]>;
  /** Beside a join and the app's own `ownerId = 2 or title = 'ab'`. */
  idsBesideOwn(condition: Condition): Promise<number[]>;
  count(condition: Condition): Promise<number>;
  /** These give the ids that were changed, and undo the change. */
  update(condition: Condition): Promise<number[]>;
  remove(condition: Condition): Promise<number[]>;
  stop(): Promise<unknown>;
}

export const security = createSecurity({ identify: (user: any) => ({ name: 'ada', ...user }) });
const memberships = {
  ...{ 7: ['owner'], 2: ['member'], ada: ['author'], [UUIDS[0]!]: ['keeper'] },
  ...Object.fromEntries(Array.from({ length: 300 }, (_, at) => [1000 + at, ['owner']])),
};
const caller = { id: 7, username: 'ada', roles: ['teller'], memberships };
const ascending = (ids: number[]) => ids.toSorted((a, b) => a - b);

export const conditionOf = (rule: any, variables?: object) =>
  security.runAs(caller, () => security.condition(rule, variables));

export function keptBy(rule: any, rows: any[], variables: object = {}, by = security): number[] {
  const filter = by.secure({ postFilter: rule, params: Object.keys(variables) }, (..._: unknown[]) => rows);
  return ascending(by.runAs(caller, () => filter(...Object.values(variables))).map(({ id }) => id));
}

const MEMBER = "!filterObject.members.?[userId == principal.id and role == 'editor'].isEmpty()";

/** Each keeps some rows, and so does its opposite. */
const RULES: [rule: any, v?: unknown][] = [
  ['filterObject.ownerId == principal.id and !filterObject.closed'],
  ['filterObject.ownerId == #v', '7'],
  ['#v.contains(filterObject.ownerId)', [7, '2', 2.5, 2 ** 40]],
  ["hasRoleIn(filterObject.ownerId, 'owner')"],
  ["hasRoleIn(filterObject.big, 'owner')"],
  ["hasRoleIn(filterObject.title, 'author')"],
  ["hasRoleIn(filterObject.key, 'keeper')"],
  ["hasRoleIn(filterObject.project.ownerId, 'member')"],
  ["!filterObject.members.?[hasRoleIn(userId, 'owner')].isEmpty()"],
  ['filterObject.ownerId > #v', 2.5],
  ['filterObject.big == #v', '7'],
  ['filterObject.ratio >= #v', 0.1 + 0.2],
  ['filterObject.balance >= 10'],
  ['filterObject.balance == #v', new Decimal('10.5')],
  ['filterObject.title == authentication.name'],
  ['filterObject.title == #v', '$1'],
  ['filterObject.title == #v', 'áda'],
  ['filterObject.title == null'],
  ["filterObject.status == 'live'"],
  ['filterObject.key == #v', UUIDS[0]],
  ['filterObject.created > #v', DAYS[0]],
  ['filterObject.created == #v', DAYS[1]],
  ['#v.contains(filterObject.created)', Array.from({ length: 300 }, (_, at) => new Date(DAYS[0]!.getTime() + at))],
  ['filterObject.project.ownerId == principal.id'],
  ['filterObject.project?.ownerId == null'],
  ['filterObject.project == null'],
  ['filterObject.members.isEmpty()'],
  [MEMBER],
  [MEMBER.replace('[', '[userId != null and role != null and ')],
  [MEMBER.replace('[', '[userId != null and ')],
  ['!filterObject.members.?[userId == null or userId == 7].isEmpty()'],
  ['!filterObject.members.?[userId != null or userId == 2].isEmpty()'],
  ['!filterObject.members.?[id == 5].isEmpty()'],
  [`filterObject.ownerId == principal.id or filterObject.project.ownerId == principal.id or ${MEMBER}`],
  [majorityOf('filterObject.closed', 'filterObject.ownerId == 7', "filterObject.status == 'live'")],
  ['filterObject.editorIds.contains(principal.id)'],
  ['filterObject.editorIds.contains(#v)', '7'],
  ['filterObject.editorIds.isEmpty()'],
  ["filterObject.labels.contains('ada')"],
  ['filterObject.labels.contains(#v)', '\\'],
  ["filterObject.title.startsWith('ada')"],
];

export interface Expectations {
  /** The reasons for which the manual lets this adapter refuse a generated rule. */
  refusals: RegExp;
  /** The parts of the contract's own rules that it refuses. */
  cannot?: RegExp;
  /** The generated rules for which the manual lets it leave rows out. */
  leavesOut?: RegExp;
}

export function describeContract(start: () => Promise<Subject>, { refusals, cannot, leavesOut }: Expectations) {
  let subject: Subject;
  let rows: any[];
  beforeAll(async () => {
    subject = await start();
    rows = await subject.load();
    expect(rows).toHaveLength(POSTS);
  });
  afterAll(() => subject?.stop());

  async function expectEverywhere(rule: any, variables?: object): Promise<number[]> {
    const [kept, condition] = [keptBy(rule, rows, variables), await conditionOf(rule, variables)];
    const own = rows.filter(({ ownerId, title }) => ownerId === 2 || title === 'ab').map(({ id }) => id);
    expect({
      ids: ascending(await subject.ids(condition)),
      besideOwn: ascending(await subject.idsBesideOwn(condition)),
      count: await subject.count(condition),
      updated: await subject.update(condition),
      deleted: await subject.remove(condition),
    }).toEqual({
      ids: kept,
      besideOwn: kept.filter((id) => own.includes(id)),
      count: kept.length,
      updated: kept,
      deleted: kept,
    });
    return kept;
  }

  async function expectRefusal(rule: string, part: string, variables?: object) {
    const error = await conditionOf(rule, variables)
      .then(subject.ids)
      .catch((thrown) => thrown);
    expect(error).toBeInstanceOf(ConfigurationError);
    expect(error.message.split('\n')[1]).toContain(part);
    return error.message;
  }

  it.each(RULES.map(([rule, v]) => ({ rule, v })))(
    'selects, counts, updates and deletes by $rule',
    async ({ rule, v }) => {
      const part = cannot?.exec(String(rule))?.[0];
      if (part) return void (await expectRefusal(rule, part, { v }));
      expect(await expectEverywhere(rule, { v })).not.toEqual([]);
      expect(await expectEverywhere(not(rule), { v })).not.toEqual([]);
    },
  );

  it.each([
    ["hasRole('teller') or filterObject.closed", POSTS],
    ["hasRole('admin') and filterObject.closed", 0],
    ['filterObject.ownerId == principal.missing', 0],
    ['filterObject.ownerId != principal.missing', 0],
    ["filterObject.ownerId == 'ada'", 0],
    ["filterObject.ownerId != 'ada'", 0],
    ["filterObject.key == 'no uuid' or filterObject.status == 'no status'", 0],
    ['{}.contains(filterObject.ownerId)', 0],
    ["filterObject.closed and (filterObject.ownerId == 'a' or filterObject.ownerId == 2.5)", 0],
  ])('gives everything or nothing for %s', async (rule, count) => {
    expect(await expectEverywhere(rule)).toHaveLength(count);
  });

  it("doesn't let a post without a project in under `not`", async () => {
    const orphans = rows.filter(({ project }) => !project).map(({ id }) => id);
    const ids = await subject.ids(await conditionOf('not (filterObject.project.ownerId == principal.id)'));
    expect([orphans.length > 0, ids.length > 0, ids.filter((id) => orphans.includes(id))]).toEqual([true, true, []]);
  });

  it.each(['equals', 'startsWith', 'endsWith', 'contains'])('takes no character for special in %s', async (method) => {
    const rule = `filterObject.title.${method}(#v)`;
    if (cannot?.test(rule)) return void (await expectRefusal(rule, method, { v: 'a' }));
    for (const v of TITLES) {
      const ids = ascending(await subject.ids(await conditionOf(rule, { v })));
      expect([v, ids]).toEqual([v, keptBy(rule, rows, { v })]);
      expect(ids).not.toEqual([]);
    }
  });

  it('finds an ObjectId in text', async () => {
    expect(await expectEverywhere('filterObject.title == #v', { v: new Types.ObjectId(OBJECT_ID) })).not.toEqual([]);
  });

  it.each([
    ['filterObject.onwerId == 7', 'Did you mean `ownerId`?'],
    ['filterObject.project.onwerId == 7', 'Did you mean `ownerId`?'],
    ['filterObject.members.userId == 7', 'is a list of rows'],
    ['filterObject.members.contains(7)', 'is a list of rows'],
    ['filterObject.project == 7', 'is a related row'],
    ['filterObject.project.ownerId == filterObject.ownerId', 'fields of two tables'],
    ['filterObject.title.?[id == 1].isEmpty()', 'needs a relation'],
    ['filterObject.toString == 7', 'has no `toString`'],
  ])('refuses %s, and names it', async (part, fix) => {
    expect(await expectRefusal(`filterObject.closed or ${part}`, part.replace('.isEmpty()', ''))).toContain(fix);
  });

  it(
    'gives the rows that the filter keeps for generated rules, or an error that names the part',
    async () => {
      const settings = runs(500);
      let telling = 0;
      await fc.assert(
        fc.asyncProperty(generatedRules, async ({ text, variables }) => {
          const ids = await conditionOf(text, variables)
            .then(subject.ids)
            .catch((error) => {
              if (!(error instanceof ConfigurationError)) throw error;
              expect(error.message).toMatch(/^This part of the rule can't become/);
              if (!/in a list may have|half of a surrogate/.test(error.message))
                expect(error.message).toMatch(refusals);
            });
          if (!ids) return;
          const kept = keptBy(text, rows, variables);
          expect(ascending(ids)).toEqual(leavesOut?.test(text) ? kept.filter((id) => ids.includes(id)) : kept);
          if (ids.length > 0 && ids.length < POSTS) telling++;
        }),
        settings,
      );
      // Refusing, and agreeing on all rows or on none, are easy.
      expect(telling).toBeGreaterThan(settings.numRuns * 0.35);
    },
    propertyTimeout,
  );
}

export function expectationsOfSql(dialect: string): Expectations {
  return {
    refusals: /is a list\.|A list in JSON|MySQL can calculate|35 digits|more than 64 bits/,
    // A product or a quotient may reach 2^53.
    leavesOut: dialect === 'mysql' ? / [*/] / : undefined,
  };
}
