import { createMongoAbility } from '@casl/ability';
import { printRatio, printTimes, race, randomIntegers } from './measure';
import { runOtherRules, security, users } from './world';

runOtherRules();
const user = users[3]!;
const ability = createMongoAbility([{ action: 'read', subject: 'Account', conditions: { owner: user.username } }], {
  detectSubjectType: () => 'Account',
});

const [small, large] = [10_000, 100_000].map((count) => {
  const random = randomIntegers(count);
  const accounts = Array.from({ length: count }, (_, id) => ({
    id,
    owner: `user${random(20)}`,
    balance: random(1000),
  }));
  const list = security.secure(
    { postFilter: "hasRole('teller') or filterObject.owner == authentication.name" },
    () => accounts,
  );
  const times = race(
    {
      'by hand': () => accounts.filter(({ owner }) => user.roles.includes('teller') || owner === user.username),
      Trigate: () => security.runAs(user, list),
      CASL: () => accounts.filter((account) => ability.can('read', account)),
    },
    count,
  );
  printTimes(`An item of a post-filter of ${count}`, times);
  printRatio('times as fast as CASL', times.CASL / times.Trigate);
  return times.Trigate;
});
console.log(`  time an item, 100,000 to 10,000: ${(large! / small!).toFixed(2)}`);

const TEAMS = 10_000;
for (const [kind, idOf] of [
  ['text', (team: number) => `team-${team}`],
  ['numbers', (team: number) => team],
] as const) {
  const random = randomIntegers(3);
  const member = { ...user, teams: Array.from({ length: TEAMS }, (_, index) => idOf(index * 2)) };
  const docs = Array.from({ length: 10_000 }, (_, id) => ({ id, teamId: idOf(random(TEAMS * 2)) }));
  const list = security.secure({ postFilter: 'principal.teams.contains(filterObject.teamId)' }, () => docs);
  const times = race(
    {
      'a Set by hand'() {
        const teams = new Set(member.teams);
        return docs.filter(({ teamId }) => teams.has(teamId));
      },
      Trigate: () => security.runAs(member, list),
    },
    docs.length,
  );
  printTimes(`An item of 10,000, for a caller in 10,000 teams, whose ids are ${kind}`, times);
  printRatio('times the Set', times.Trigate / times['a Set by hand']);
}
