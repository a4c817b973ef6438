import { newEnforcer, newModelFromString } from 'casbin';
import findMyWay from 'find-my-way';
import { pathToRegexp } from 'path-to-regexp';
import { permitAll } from 'trigate';
import { median, printRatio, printTimes, race, type Contender } from './measure';
import { runOtherRules, security, sites, urlRules, urls, users, type Site } from './world';

const user = users[1]!;
const allows = (site: Site | undefined): boolean =>
  site !== undefined && (!site.role || user.roles.includes(site.role));
const pathOf = (url: string): string => url.split('?')[0]!;

function contender(inputs: readonly string[], decide: (url: string) => boolean): Contender {
  return () => security.runAs(user, () => inputs.map((url) => decide(url)));
}

async function compare(count: number): Promise<void> {
  const [all, inputs] = [sites(count), urls(2000, count)];
  const web = security.http({ rules: urlRules(count) });

  const router = findMyWay({ caseSensitive: false, ignoreTrailingSlash: true });
  for (const site of all) router.on('GET', site.wildcardRoute, () => {}, site);

  const regexps = all.map((site) => ({ site, ...pathToRegexp(site.route) }));
  const scan = (path: string): Site | undefined => regexps.find(({ regexp }) => regexp.test(path))?.site;

  const model =
    '[request_definition]\nr = path\n[policy_definition]\np = path, eft\n[policy_effect]\ne = priority(p.eft) || deny\n[matchers]\nm = keyMatch2(r.path, p.path)';
  const enforcer = await newEnforcer(newModelFromString(model));
  await enforcer.addPolicies(all.map((site) => [site.wildcardRoute, allows(site) ? 'allow' : 'deny']));

  const times = race({
    Trigate: contender(inputs, (url) => web.check({ method: 'GET', url })),
    'find-my-way': contender(inputs, (url) => allows(router.find('GET', url)?.store as Site | undefined)),
    'path-to-regexp scan': contender(inputs.slice(0, 200_000 / count), (url) => allows(scan(pathOf(url)))),
    casbin: contender(inputs.slice(0, Math.max(10, 5000 / count)), (url) =>
      enforcer.enforceSync(pathOf(url).toLowerCase()),
    ),
  });
  printTimes(`A URL decision among ${count} rules`, times);
  printRatio('times as fast as find-my-way', times['find-my-way'] / times.Trigate);
}

/** Few of the other URLs have an escape, so they would hide what one costs. */
function escapes(): void {
  const web = security.http({ rules: urlRules(100) });
  const named = (name: string): Contender =>
    contender(
      Array.from({ length: 2000 }, (_, index) => `/api/service${index % 20}/files/${name}${index}.pdf`),
      (url) => web.check({ method: 'GET', url }),
    );
  printTimes(
    'A URL decision for a file name',
    race({ plain: named('a-b'), 'with a space': named('a%20b'), 'with an accent': named('%C3%A9') }),
  );
}

/** Patterns that make a backtracking matcher take for ever, against paths that nearly match. */
function longPaths(): void {
  const cases = [
    [{ pattern: '/*a*a*a*a*a*ac*b' }, (length: number) => `/${'a'.repeat(length)}b`],
    [{ pattern: '/**/a/**/a/**/a/**/a/**/c?/**/b' }, (length: number) => `${'/a'.repeat(length / 2)}/b`],
    [{ route: '/*x/a/*y/a/*z/b' }, (length: number) => `${'/a'.repeat(length / 2)}/c`],
    [{ route: '/:x-:y-:z.b' }, (length: number) => `/${'a-'.repeat(length / 2)}.b.b-`],
  ] as const;
  for (const [matcher, pathOfLength] of cases) {
    const web = security.http({ rules: [{ ...matcher, access: permitAll }] });
    const [short, long] = [4000, 16_000].map((length) => {
      const url = pathOfLength(length);
      const once = (): number => {
        const start = performance.now();
        security.runAs(user, () => web.check({ url }));
        return performance.now() - start;
      };
      return median(Array.from({ length: 51 }, once)).toFixed(3);
    });
    console.log(`${Object.values(matcher).join()} against 4 KB and 16 KB, in ms: ${short}; ${long}`);
  }
}

async function main(): Promise<void> {
  runOtherRules();
  for (const count of [10, 100, 1000, 10_000]) await compare(count);
  escapes();
  longPaths();
}

void main();
