import { existsSync, readdirSync } from 'node:fs';
import path from 'node:path';
import { blocksOf, read, root, runBlock } from '../support/manual';
import { typeErrors } from '../support/typecheck';

const pages = [
  'README.md',
  'SECURITY.md',
  ...readdirSync(path.join(root, 'docs')).map((name) => `docs/${name}`),
].filter((name) => name.endsWith('.md'));

const blocks = pages
  // Its blocks are the files of one app, which test/package/tutorial.test.ts builds and runs.
  .filter((page) => page !== 'docs/tutorial.md')
  .flatMap(blocksOf)
  .filter(({ language, integration }) => !integration && (language === 'ts' || language === 'js'));

it('compiles every code block against the built package', () => {
  const files = blocks.map(({ name, code }) => [`${name.replace(/\W/g, '-')}.mts`, code]);
  expect(files.length).toBeGreaterThan(30);
  expect(typeErrors(Object.fromEntries(files))).toEqual([]);
});

/** In a block marked `run`, `code; // => value` and `code; // throws CODE` are checked. */
function withChecks(code: string) {
  return code
    .replace(/^(\s*)(.+); \/\/ => (.+)$/gm, '$1expect($2).toEqual($3);')
    .replace(
      /^(\s*)(.+); \/\/ throws (\w+)$/gm,
      "$1try { $2; throw new Error('Nothing was thrown'); } catch (error) { expect(error.code ?? error).toBe('$3'); }",
    );
}

it.each(blocks.filter(({ run }) => run))('runs $name', async ({ code }) => {
  expect(withChecks(code)).toContain('expect(');
  await runBlock(withChecks(code));
});

it('lists every error code in the source, and no other', () => {
  const codesIn = (text: string) => [...new Set(text.match(/(?<=['`])ERR_[A-Z_]+/g))].sort();
  const sources = readdirSync(path.join(root, 'src'), { recursive: true, encoding: 'utf8' }).filter((file) =>
    file.endsWith('.ts'),
  );
  expect(codesIn(read('docs/errors.md'))).toEqual(codesIn(sources.map((file) => read(`src/${file}`)).join()));
});

it('names only tests that exist in the threat model', () => {
  const named = read('SECURITY.md').match(/(?<=`)[\w/.-]+\.(?:ts|cjs)(?=`)/g)!;
  expect(named.length).toBeGreaterThan(20);
  expect(named.filter((file) => !existsSync(path.join(root, 'test', file)))).toEqual([]);
});

it.each(pages)('%s links only to files and headings that exist', (page) => {
  const slugs = (file: string) =>
    read(file)
      .match(/(?<=^#+ ).+/gm)!
      .map((title) =>
        title
          .toLowerCase()
          .replace(/[^\w -]/g, '')
          .replaceAll(' ', '-'),
      );
  const links =
    read(page)
      .replace(/```[^]*?```|`.*?`/g, '')
      .match(/(?<=\]\()(?!https?:)[^)]+/g) ?? [];
  const broken = links.filter((link) => {
    const [name, heading] = link.split('#');
    const file = name ? path.join(path.dirname(page), name) : page;
    return !existsSync(path.join(root, file)) || (heading && !slugs(file).includes(heading));
  });
  expect(broken).toEqual([]);
});
