// What loading costs an app at start-up. Each sample is a new process of plain Node, and the cases take turns.
import { execFileSync } from 'node:child_process';
import { mkdirSync, rmSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { median, printRatio } from './measure';

const ROUNDS = 31;
// Inside the package, where `trigate` names the build.
const PROGRAM = path.join(__dirname, `../tmp/load-${process.pid}.cjs`);

interface Case {
  /** Runs before the clock starts. */
  readonly before?: string;
  readonly timed: string;
}

interface Sample {
  readonly wall: number;
  readonly cpu: number;
  readonly files: number;
}

const EXPRESS = "require('express');";
const TRIGATE = "require('trigate');";
const FIRST_USE = `
  const { createSecurity, hasRole, permitAll } = require('trigate');
  const security = createSecurity({ roleHierarchy: 'supervisor > teller' });
  security.http({ rules: [{ pattern: '/bank/**', access: hasRole('teller') }, { pattern: '/**', access: permitAll }] });
  const pay = security.secure({ preAuthorize: "hasRole('teller') and #amount < 10" }, (amount) => amount);
  if (security.runAs({ username: 'sue', roles: ['supervisor'] }, () => pay(7)) !== 7) throw new Error('Not paid');`;
// Node starts its loader of ES modules at the first `import`.
const ESM_LOADER = "await import('node:path');";

const EXPRESS_ALONE = 'require Express';
const CASES: Record<string, Case> = {
  [EXPRESS_ALONE]: { timed: EXPRESS },
  'require Trigate': { timed: TRIGATE },
  'require Trigate, after Express': { before: EXPRESS, timed: TRIGATE },
  'import Express': { before: ESM_LOADER, timed: "await import('express');" },
  'import Trigate': { before: ESM_LOADER, timed: "await import('trigate');" },
  'require Trigate, make a chain and call a guard': { timed: FIRST_USE },
  'the same, after Express': { before: EXPRESS, timed: FIRST_USE },
};

function sample({ before = '', timed }: Case): Sample {
  const program = `(async () => {
    ${before}
    const count = () => Object.keys(require.cache).length;
    const [files, cpu, start] = [count(), process.cpuUsage(), process.hrtime.bigint()];
    ${timed}
    const [wall, { user, system }] = [Number(process.hrtime.bigint() - start) / 1e6, process.cpuUsage(cpu)];
    console.log(JSON.stringify({ wall, cpu: (user + system) / 1e3, files: count() - files }));
  })();`;
  // From a file, since `node -e` loads `node:crypto` and more before the program starts.
  writeFileSync(PROGRAM, program);
  return JSON.parse(execFileSync(process.execPath, [PROGRAM], { encoding: 'utf8' })) as Sample;
}

const names = Object.keys(CASES);
mkdirSync(path.dirname(PROGRAM), { recursive: true });
const rounds = Array.from({ length: ROUNDS }, () => names.map((name) => sample(CASES[name]!)));
rmSync(PROGRAM);

const [express, ...others] = names.map((name, index) => {
  const of = (key: keyof Sample): number => median(rounds.map((round) => round[index]![key]));
  return { name, wall: of('wall'), cpu: of('cpu'), files: of('files') };
});
console.log(`Loading, in a new process: the median of ${ROUNDS}`);
for (const { name, wall, cpu, files } of [express!, ...others]) {
  console.log(`${name}: ${cpu.toFixed(1)} ms of CPU, ${wall.toFixed(1)} ms in all, ${files} files`);
  if (name !== EXPRESS_ALONE) printRatio("CPU time, against Express's `require`", cpu / express!.cpu);
}
