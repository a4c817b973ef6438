// Follows docs/tutorial.md in an empty folder. It takes its cues from the page's sentences, as a reader does.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { appendFileSync, existsSync, mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { stripVTControlCharacters } from 'node:util';
import { read, root } from '../support/manual';
import { withServer } from '../support/server';
import { applyDiff } from './diff';
import { env, run, shell } from './shell';

jest.setTimeout(10 * 60_000);

const page = read('docs/tutorial.md');
/** Each block, with the text that leads up to it, and the output that is shown right after it. */
const steps = [...page.matchAll(/([^]*?)^```(\w+)\n([^]*?)^```\n(?:\n```text\n([^]*?)^```\n)?/gm)].map(
  ({ 1: prose, 2: language, 3: code, 4: shown, index }) => ({
    line: page.slice(0, index + prose.length).split('\n').length,
    lead: prose.trim().split('\n').at(-1)!,
    language,
    code,
    shown: shown as string | undefined,
  }),
);

const scratch = mkdtempSync(path.join(os.tmpdir(), 'trigate-tutorial-'));
const project = path.join(scratch, 'notes');
let port: number;
let stopServer: (() => Promise<unknown>) | undefined;
let lastEdit: string;

async function startServer() {
  await stopServer?.();
  // In a process group of its own, so that a signal reaches both npm and the server, as Ctrl+C does.
  const child = spawn('npm', ['start'], { cwd: project, env: { ...env, PORT: String(port) }, detached: true });
  const closed = once(child, 'close');
  stopServer = () => {
    if (child.exitCode === null && child.signalCode === null) process.kill(-child.pid!, 'SIGINT');
    return closed;
  };
  let output = '';
  for (const stream of [child.stdout, child.stderr]) stream.on('data', (chunk) => (output += chunk));
  const deadline = Date.now() + 60_000;
  while (!/Listening.*\n/.test(output)) {
    if (child.exitCode !== null || Date.now() > deadline) throw new Error(`The server did not start\n${output}`);
    await sleep(50);
  }
  return output;
}

/** The whole output must match. `…` stands for any text in a line, and by itself for any lines. */
function expectShown(output: string, shown: string) {
  const actual = `${stripVTControlCharacters(output).trimEnd()}\n`
    .replaceAll(`127.0.0.1:${port}`, '127.0.0.1:3000')
    .replace(/ +$/gm, '');
  const pattern = shown
    .replace(/[\\^$.*+?()[\]{}|]/g, '\\$&')
    .replace(/^…\n/gm, '(?:.*\n)*')
    .replaceAll('…', '.*');
  // Comparing the texts gives a diff that can be read.
  expect(new RegExp(`^${pattern}$`).test(actual) ? shown : actual).toBe(shown);
}

async function runCommands(lead: string, commands: string, shown?: string) {
  if (lead.startsWith('Restart the server')) await startServer();
  if (lead.startsWith('Undo that edit')) {
    const reversed = lastEdit.replace(/^(?!--- )[+-]/gm, (sign) => (sign === '+' ? '-' : '+'));
    applyDiff(project, reversed);
  }
  const { code, output } = await shell(project, `set -e; exec 2>&1; export PORT=${port}\n${commands}`);
  if (shown) expectShown(output, shown);
  expect({ code, output }).toEqual({ code: /\bfails\b/.test(lead) ? 1 : 0, output });
}

function saveFile(lead: string, code: string) {
  const [, verb, name] = /(create|replace all of|add this to the end of) `([^`]+)`:$/i.exec(lead) ?? [];
  if (!name) throw new Error(`The page doesn't say where this block goes: ${lead}`);
  const file = path.join(project, name);
  expect(existsSync(file)).toBe(!/create/i.test(verb));
  mkdirSync(path.dirname(file), { recursive: true });
  if (/add/i.test(verb)) appendFileSync(file, `\n${code}`);
  else writeFileSync(file, code);
}

beforeAll(async () => {
  mkdirSync(project);
  await run(root, `npm pack --pack-destination "${project}"`);
  port = await withServer(undefined, (free) => Promise.resolve(free));
});
afterAll(async () => {
  await stopServer?.();
  rmSync(scratch, { recursive: true });
});

// Each step starts from what the one before it left.
it.each(steps)('follows the $language block at line $line', async ({ lead, language, code, shown }) => {
  if (code === 'npm start\n') expectShown(await startServer(), shown!);
  else if (language === 'sh') await runCommands(lead, code, shown);
  else if (language === 'diff') applyDiff(project, (lastEdit = code));
  else saveFile(lead, code);
});

it("passes its workflow's commands in a fresh checkout, which has no secret and no data", async () => {
  const checkout = path.join(scratch, 'checkout');
  await run(project, `git init && git add . && git checkout-index --all --prefix="${checkout}/"`);
  expect(await run(project, 'git ls-files')).not.toMatch(/\.env|\.db|\.cookies|node_modules/);

  const workflow = readFileSync(path.join(checkout, '.github/workflows/ci.yml'), 'utf8');
  const commands = workflow.match(/(?<=- run: ).+/g)!.join(' && ');
  expect(await run(checkout, commands)).toMatch(/pass 5\b[^]*Access is as access\.txt records it/);
});
