import { createRequire } from 'node:module';
import path from 'node:path';
import { draft } from '../draft/draft';
import { explain } from '../explain/explain';
import { oneLine } from '../output/text';
import { readCall, USAGE, type Call, type TraceCall } from './arguments';
import { findModule, isEsm, loadApp } from './load';
import { describe, takeOverProcess, type Result } from './process';
import { runAudit } from './run-audit';
import { runTrace } from './run-trace';

interface Manifest {
  readonly version: string;
  readonly bin: { readonly trigate: string };
}

const load = createRequire(__filename);
const OWN_MANIFEST = load.resolve('trigate/package.json');

export async function main(args: readonly string[]): Promise<void> {
  const theirs = commandOfApp(args);
  if (theirs !== undefined) return void load(theirs);
  try {
    const call = readCall(args);
    // `trace` loads no app, and leaves the output to the tests.
    if (call.command === 'trace') return void (process.exitCode = await runTrace(call));
    const { finish, fail } = takeOverProcess();
    await run(call).then(finish, fail);
  } catch (error) {
    console.error(`trigate: ${describe(error)}`);
    process.exitCode = 2;
  }
}

async function run(call: Exclude<Call, TraceCall>): Promise<Result> {
  switch (call.command) {
    case 'help':
      return { code: 0, output: USAGE };
    case 'version':
      return { code: 0, output: (load(OWN_MANIFEST) as Manifest).version };
    case 'audit':
      return runAudit(call);
    case 'explain':
      return { code: 0, output: explain(await loadAndWarn(call.module, call.wait), call.request) };
    case 'draft': {
      const asEsm = isEsm(findModule(call.module));
      return { code: 0, output: draft(await loadAndWarn(call.module, call.wait), asEsm) };
    }
  }
}

async function loadAndWarn(module: string, wait: number | undefined): Promise<object> {
  const { app, unfinished } = await loadApp(module, wait);
  if (unfinished) console.error(oneLine(`trigate: Some of the app's routes may be missing. ${unfinished}.`));
  return app;
}

/** Only the copy of trigate that made a chain can read it, so a global or `npx` copy hands over to the app's own. */
function commandOfApp(args: readonly string[]): string | undefined {
  try {
    const call = readCall(args);
    if (!('module' in call) && call.command !== 'trace') return undefined;
    const from = 'module' in call ? findModule(call.module) : path.resolve('package.json');
    const manifest = createRequire(from).resolve('trigate/package.json');
    if (manifest === OWN_MANIFEST) return undefined;
    return path.join(path.dirname(manifest), (load(manifest) as Manifest).bin.trigate);
  } catch {
    // The run itself reports a wrong call, and an app may get its trigate in some other way.
    return undefined;
  }
}
