import { readFileSync } from 'node:fs';
import path from 'node:path';
import vm from 'node:vm';
import ts from 'typescript';

export const root = path.join(__dirname, '../..');
export const read = (file: string) => readFileSync(path.join(root, file), 'utf8');

export function blocksOf(page: string) {
  const text = read(page);
  return [...text.matchAll(/^```(\w+)( run)?\n([^]*?)^```/gm)].map(({ 1: language, 2: run, 3: code, index }) => ({
    name: `${page}:${text.slice(0, index).split('\n').length}`,
    language,
    run: Boolean(run),
    code,
  }));
}

/** Runs a block, which may use `await` and `expect`, and gives its exports. */
export async function runBlock(code: string): Promise<any> {
  const compilerOptions = { target: ts.ScriptTarget.ES2022, module: ts.ModuleKind.CommonJS, esModuleInterop: true };
  const { outputText } = ts.transpileModule(code, { compilerOptions });
  const exports = {};
  await vm.runInThisContext(`(async (require, exports, expect) => { ${outputText} })`)(require, exports, expect);
  return exports;
}
