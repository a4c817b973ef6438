// Whole requests whose user comes from a header, so that only the chain is measured.
import { printRatio } from './measure';
import { ask, inTurns, load, printResults, start, stop } from './traffic';

const credentials = (nth: number): string => `X-User: user${nth}`;

async function cpuTime(): Promise<void> {
  const servers = {
    'bare Express': await start('bare'),
    Trigate: await start('header'),
    'an AsyncLocalStorage alone': await start('context'),
    'our hash tables alone': await start('hash tables'),
  };
  const { cpu } = await inTurns(servers, { count: 2000, credentials });
  printResults('No sign-in and 1,000 rules, in µs of CPU time a request', servers, cpu);
  for (const name of (Object.keys(servers) as (keyof typeof servers)[]).slice(1))
    printRatio(`${name}, times as fast as bare Express`, cpu.speed(name, 'bare Express'));
  stop(servers);
}

async function heap(): Promise<void> {
  const server = await start('header');
  const sizes: string[] = [];
  for (let step = 0; step < 5; step++) {
    await load(server, { count: 200_000, credentials, target: (nth) => `/api/service${nth % 200}/items/${nth}` });
    sizes.push(((await ask(server, 'heap')) / 2 ** 20).toFixed(1));
  }
  console.log(`Heap after each 200,000 requests with distinct URLs and users, in MiB: ${sizes.join(', ')}`);
  stop({ server });
}

void (process.argv[2] === 'heap' ? heap() : cpuTime());
