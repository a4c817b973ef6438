// Writes the JavaScript of dist/. Each file costs an app time at start-up, so the modules are joined into a few CommonJS
// files. Each module is in exactly one, and nothing is minified. `tsc` then checks the types and adds the declarations.
import { chmodSync, readFileSync } from 'node:fs';
import path from 'node:path';
import { build } from 'rolldown';

const root = path.join(import.meta.dirname, '..');
const manifest = JSON.parse(readFileSync(path.join(root, 'package.json'), 'utf8'));

/** What the core loads with `require` on first use. Each stays a file, at the same path from dist/ as from src/. */
const ON_FIRST_USE = ['./audit/trace/recorder'];

const published = [
  ...Object.values(manifest.exports).flatMap((to) => to.default ?? []),
  ...Object.values(manifest.bin),
];
const entries = [
  ...published.map((file) => path.posix.relative('dist', file).replace(/\.js$/, '')),
  ...ON_FIRST_USE.map((name) => path.posix.normalize(name)),
];

/** Rolldown would join a required module too, and wrap all that it imports in functions that run on demand. */
const keepRequires = {
  name: 'keep-requires',
  resolveId(id, importer, { kind }) {
    if (kind !== 'require-call') return null;
    if (!ON_FIRST_USE.includes(id)) this.error(`${importer} requires ${id}. Import it, or add it to ON_FIRST_USE.`);
    return { id, external: true };
  },
};

/**
 * A minifier moves a function that is used once into its caller, and that of webpack 5.114 can then give two variables
 * one name, with no error. So each file ends with a second use of its functions, which no minifier can drop.
 */
const preventInlining = {
  name: 'prevent-inlining',
  renderChunk(code) {
    const names = this.parse(code)
      .body.flatMap((statement) => statement.declarations ?? statement)
      .filter((node) => /Function/.test((node.init ?? node).type))
      .map(({ id }) => id.name);
    if (names.length === 0) return null;
    const list = names.map((name) => `\t${name},\n`).join('');
    return `${code}\n\n// Keeps minifiers from inlining these.\nObject.defineProperty(exports, Symbol(), { value: [\n${list}] });\n`;
  },
};

await build({
  cwd: root,
  input: Object.fromEntries(entries.map((name) => [name, `./src/${name}.ts`])),
  tsconfig: 'tsconfig.build.json',
  platform: 'node',
  external: (id) => !id.startsWith('.') && !path.isAbsolute(id),
  plugins: [keepRequires, preventInlining],
  treeshake: false,
  optimization: { inlineConst: false },
  // A warning, such as for an import that is missing, fails the build.
  onLog: (level, log, report) => report(level === 'warn' ? 'error' : level, log),
  output: {
    dir: 'dist',
    cleanDir: true,
    format: 'cjs',
    // The sources count on strict mode, which a CommonJS file has only if it asks.
    strict: true,
    esModule: true,
    minify: false,
    // Node reads a shorter file faster, and plain ASCII too. The declarations keep the comments.
    comments: { jsdoc: false },
    charset: 'ascii',
    // Two modules may use one name, and an error is named after its class.
    keepNames: true,
    generatedCode: { symbols: false },
    chunkFileNames: ({ name }) => (name === 'core' ? 'core.js' : 'shared/[name].js'),
    // The core is the main entry with all that it imports.
    codeSplitting: { groups: [{ name: 'core', test: (id) => id === path.join(root, 'src/index.ts') }] },
  },
});

// npm does this only as it installs, and a project that links to this folder outlives a build.
for (const file of Object.values(manifest.bin)) chmodSync(path.join(root, file), 0o755);
