// A request's first check of a tenant, for callers with few and with many memberships.
import { createSecurity } from 'trigate';
import { printRatio, printTimes, race, randomIntegers, type Contender } from './measure';
import { runOtherRules } from './world';

interface Member {
  readonly name: string;
  readonly memberships?: Record<string, string[]>;
}

const security = createSecurity({
  roleHierarchy: 'owner > member',
  roleAuthorities: { member: ['doc:read'] },
  identify: (user: Member) => user,
});

function requests(rule: string, count: number): Contender {
  const random = randomIntegers(2);
  const entries = Array.from({ length: count }, (_, index): [string, string[]] => [`org${index}`, ['owner']]);
  const user = { name: 'ada', ...(count > 0 && { memberships: Object.fromEntries(entries) }) };
  const read = security.secure({ preAuthorize: rule }, (org: string) => org !== '');
  const orgs = Array.from({ length: 1000 }, () => `org${random(count)}`);
  return () => orgs.map((org) => security.runAs(user, () => read(org)));
}

runOtherRules();
const [asks, asksNothing] = ["hasAuthorityIn(#org, 'doc:read')", 'isAuthenticated()'];
const times = race({
  '10 memberships': requests(asks, 10),
  '10,000': requests(asks, 10_000),
  '10,000 that no rule asks for': requests(asksNothing, 10_000),
  none: requests(asksNothing, 0),
});
printTimes('A new caller and one check', times);
printRatio('10,000 to 10', times['10,000'] / times['10 memberships']);
