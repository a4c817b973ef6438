import assert from 'node:assert';
import { AbilityBuilder, createMongoAbility, type MongoAbility } from '@casl/ability';
import { newEnforcer, newModelFromString } from 'casbin';
import { AccessDeniedError } from 'trigate';
import { printRatio, printTimes, race, randomIntegers, type Contender } from './measure';
import { runOtherRules, security, users, type User } from './world';

interface Account {
  balance: number;
  overdraft: number;
}
type Decide = (account: Account, amount: number) => boolean;
/** Makes whatever can be made once for a user. */
type Peer = (user: User) => Decide;
type Batch = readonly { user: User; calls: readonly [Account, number][] }[];

const BANK_RULE = "hasRole('supervisor') or hasRole('teller') and #account.balance + #amount >= -#account.overdraft";

const random = randomIntegers(1);
const mixed: Batch = users.map((user) => ({
  user,
  calls: Array.from({ length: 1000 }, () => [{ balance: random(1000), overdraft: random(200) }, 300 - random(1500)]),
}));

function contender(batch: Batch, peer: Peer): Contender {
  const runs = batch.map(({ user, calls }) => ({ user, calls, decide: peer(user) }));
  const all = runs.flatMap(({ calls }) => calls.map(() => false));
  return () => {
    let offset = 0;
    for (const { user, calls, decide } of runs) {
      security.runAs(user, () => decideAll(decide, calls, all, offset));
      offset += calls.length;
    }
    return all;
  };
}

function decideAll(decide: Decide, calls: readonly [Account, number][], answers: boolean[], offset: number): void {
  for (let index = 0; index < calls.length; index++)
    answers[offset + index] = decide(calls[index]![0], calls[index]![1]);
}

/** The function behind the guard. The peers call it too, after their check. */
function body(account: Account, amount: number): boolean {
  return account.overdraft >= 0 || amount === 0;
}

function ability(define: (can: AbilityBuilder<MongoAbility>['can']) => void): MongoAbility {
  const builder = new AbilityBuilder<MongoAbility>(createMongoAbility);
  define(builder.can);
  return builder.build({ detectSubjectType: () => 'Account' });
}

async function casbin(matcher: string): Promise<Peer> {
  const model = `[request_definition]\nr = sub, account, amount\n[policy_definition]\np = sub\n[role_definition]\ng = _, _\n[policy_effect]\ne = some(where (p.eft == allow))\n[matchers]\nm = ${matcher}`;
  const enforcer = await newEnforcer(newModelFromString(model));
  for (const { username, roles } of users) for (const role of roles) await enforcer.addGroupingPolicy(username, role);
  return ({ username }) =>
    (account, amount) =>
      enforcer.enforceSync(username, account, amount) && body(account, amount);
}

function compare(title: string, rule: string, byHand: Peer, peers: Record<string, Peer>): void {
  const post = security.secure({ preAuthorize: rule }, body);
  const orFalse: Decide = (account, amount) => {
    try {
      return post(account, amount);
    } catch (error) {
      assert.ok(error instanceof AccessDeniedError);
      return false;
    }
  };
  const only = (granted: boolean): Batch =>
    mixed.map(({ user, calls }) => ({ user, calls: calls.filter((call) => byHand(user)(...call) === granted) }));
  const run = (batch: Batch, field: Record<string, Peer>): Record<string, number> =>
    race(
      Object.fromEntries(
        Object.entries({ 'by hand': byHand, ...field }).map(([name, peer]) => [name, contender(batch, peer)]),
      ),
    );

  const times = run(only(true), { Trigate: () => post, ...peers });
  printTimes(`${title}, granted calls`, times);
  for (const name of ['CASL', 'cel-js'].filter((peer) => peer in peers))
    printRatio(`times as fast as ${name}`, times[name]! / times.Trigate!);
  printTimes(
    '  grants and denials mixed',
    run(mixed, { 'Trigate can': () => (account, amount) => security.can(post, account, amount), ...peers }),
  );
  printTimes('  denied calls, which throw', run(only(false), { Trigate: () => orFalse }));
}

async function main(): Promise<void> {
  const { parse } = await import('@marcbachmann/cel-js');
  const cel = (text: string): Peer => {
    const rule = parse(text);
    return ({ roles }) =>
      (account, amount) =>
        rule({ roles, account, amount }) === true && body(account, amount);
  };
  runOtherRules();

  compare(
    'A role check',
    "hasRole('teller')",
    ({ roles }) =>
      (account, amount) =>
        roles.includes('teller') && body(account, amount),
    {
      CASL({ roles }) {
        const rules = ability((can) => roles.includes('teller') && can('post', 'Account'));
        return (account, amount) => rules.can('post', 'Account') && body(account, amount);
      },
      'cel-js': cel("'teller' in roles"),
      casbin: await casbin("g(r.sub, 'teller')"),
    },
  );

  const byHand: Peer =
    ({ roles }) =>
    (account, amount) =>
      (roles.includes('supervisor') || (roles.includes('teller') && account.balance + amount >= -account.overdraft)) &&
      body(account, amount);
  // CASL's conditions have no arithmetic.
  compare('The bank rule', BANK_RULE, byHand, {
    'cel-js': cel("'supervisor' in roles || 'teller' in roles && account.balance + amount >= -account.overdraft"),
    casbin: await casbin(
      "g(r.sub, 'supervisor') || g(r.sub, 'teller') && r.account.balance + r.amount >= -r.account.overdraft",
    ),
  });
}

void main();
