// Starts the servers of bench/server.ts, and sends them requests.
import assert from 'node:assert';
import { fork, type ChildProcess } from 'node:child_process';
import { once } from 'node:events';
import net from 'node:net';
import path from 'node:path';
import { median } from './measure';
import type { Kind } from './server';
import { urls } from './world';

const ROUNDS = Number(process.env.ROUNDS ?? 41);
const WARM_UP_ROUNDS = 6;
const targets = urls(5000, 1000, true);

export interface Server {
  readonly child: ChildProcess;
  readonly port: number;
  /** How many requests it has been sent. */
  sent: number;
}

export interface Traffic {
  readonly count: number;
  readonly connections?: number;
  /** The header that says who sends a server's nth request. */
  readonly credentials: (nth: number, server: Server) => string;
  readonly target?: (nth: number) => string;
}

export async function start(kind: Kind, env: Record<string, string> = {}): Promise<Server> {
  const child = fork(path.join(__dirname, 'server.ts'), [kind], {
    env: { ...process.env, NODE_ENV: 'production', ...env },
  });
  return { child, port: (await once(child, 'message'))[0] as number, sent: 0 };
}

export async function ask({ child }: Server, what: 'cpu' | 'heap'): Promise<number> {
  child.send(what);
  return (await once(child, 'message'))[0] as number;
}

/** A contender that lets everyone in would be fast. */
export async function assertRefuses({ port }: Server, headers: Record<string, string>): Promise<void> {
  const { status } = await fetch(`http://127.0.0.1:${port}/api/service1/admin/users`, { headers });
  assert.ok(status === 401 || status === 403, `A stranger got ${status}`);
}

/** Sends requests over keep-alive connections. Gives the server's CPU time and the clock's time, in µs a request. */
export async function load(server: Server, traffic: Traffic): Promise<{ cpu: number; clock: number }> {
  const { count, connections = 16, credentials, target = (nth) => targets[nth % targets.length]! } = traffic;
  const cpuBefore = await ask(server, 'cpu');
  const started = performance.now();
  let left = count;
  const sockets = Array.from({ length: connections }, () => {
    const socket = net.connect(server.port, '127.0.0.1').setEncoding('latin1');
    let answer = '';
    function send(): void {
      if (left-- <= 0) return void socket.end();
      const nth = server.sent++;
      socket.write(`GET ${target(nth)} HTTP/1.1\r\nHost: localhost\r\n${credentials(nth, server)}\r\n\r\n`);
    }
    socket.on('connect', send).on('data', (part: string) => {
      answer += part;
      assert.ok(answer.startsWith('HTTP/1.1 200'), answer);
      // express-session holds the last byte back until its store has answered.
      if (!answer.endsWith('{"ok":true}')) return;
      answer = '';
      send();
    });
    return once(socket, 'close');
  });
  await Promise.all(sockets);
  const clock = ((performance.now() - started) * 1000) / count;
  return { cpu: ((await ask(server, 'cpu')) - cpuBefore) / count, clock };
}

export interface Results<Name extends string> {
  /** The median of the rounds. */
  readonly time: (name: Name) => number;
  /** How many times as fast the first is as the second: the median of the rounds' ratios. */
  readonly speed: (name: Name, other: Name) => number;
}

/** The servers take turns in short rounds, so that a noisy moment hits all alike. */
export async function inTurns<Name extends string>(
  servers: Record<Name, Server>,
  traffic: Traffic,
  rounds = ROUNDS,
): Promise<Record<'cpu' | 'clock', Results<Name>>> {
  const all: Record<string, { cpu: number; clock: number }>[] = [];
  for (let round = -WARM_UP_ROUNDS; round < rounds; round++) {
    const times: (typeof all)[number] = {};
    for (const [name, server] of Object.entries<Server>(servers)) times[name] = await load(server, traffic);
    if (round >= 0) all.push(times);
  }
  const by = (unit: 'cpu' | 'clock'): Results<Name> => ({
    time: (name) => median(all.map((times) => times[name]![unit])),
    speed: (name, other) => median(all.map((times) => times[other]![unit] / times[name]![unit])),
  });
  return { cpu: by('cpu'), clock: by('clock') };
}

export function printResults<Name extends string>(title: string, names: object, { time }: Results<Name>): void {
  const figures = (Object.keys(names) as Name[]).map((name) => `${name} ${time(name).toFixed(0)}`);
  console.log(`${title}: ${figures.join('; ')}`);
}

export function stop(servers: Record<string, Server>): void {
  for (const { child } of Object.values(servers)) child.disconnect();
}
