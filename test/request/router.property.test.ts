import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import express5 from 'express';
import fc from 'fast-check';
import { createSecurity, denyAll, permitAll } from 'trigate';
import { frameworks } from '../support/frameworks';
import { propertyTimeout, runs } from '../support/property';
import { sendRaw, withServer } from '../support/server';

jest.setTimeout(propertyTimeout);
jest.spyOn(console, 'warn').mockImplementation(() => {});

// Names as a browser spells them.
const FOLDERS = ['admin', 'pub', 'caf%C3%A9'];
const LEAVES = ['me', 'a%20b', "o'x", 'r.txt'];
const PLAIN = FOLDERS.flatMap((folder) => [`/${folder}`, ...LEAVES.map((leaf) => `/${folder}/${leaf}`)]);

let files: string;
beforeAll(() => {
  files = mkdtempSync(path.join(os.tmpdir(), 'static-'));
  for (const url of PLAIN) {
    const file = path.join(files, decodeURIComponent(url));
    if (url.lastIndexOf('/') === 0) mkdirSync(file);
    else writeFileSync(file, `<${url}>`);
  }
});
afterAll(() => rmSync(files, { recursive: true }));

const folder = fc.constantFrom(...FOLDERS);
const leaf = fc.constantFrom(...LEAVES);
const apps = fc.record({
  parts: fc.array(
    fc.record({
      kind: fc.constantFrom('route', 'router', 'sub-app', 'mount', 'static', 'mounted static'),
      folder,
      leaf,
    }),
    { minLength: 2, maxLength: 6 },
  ),
  caseSensitive: fc.boolean(),
  strict: fc.boolean(),
  allowEncodedSlashes: fc.boolean(),
  exceptions: fc.uniqueArray(
    fc.record({ pattern: fc.tuple(folder, leaf).map((names) => `/${names.join('/')}`), open: fc.boolean() }),
    { selector: ({ pattern }) => pattern, maxLength: 4 },
  ),
  // `undefined` leaves a folder, or the rest, without a rule.
  folders: fc.tuple(...FOLDERS.map(() => fc.constantFrom(true, false, undefined))),
  rest: fc.constantFrom(true, true, undefined),
});

/** Each handler answers with the plain URL that it stands for. A parameter stands for a name that has no rule of its own. */
function build(framework: string, createApp: any, spec: any) {
  const { parts, caseSensitive, strict, allowEncodedSlashes, exceptions, folders, rest } = spec;
  const onConnect = framework === 'Connect';
  const rules = [
    ...exceptions,
    ...FOLDERS.map((name, index) => ({ pattern: `/${name}/**`, open: folders[index] })),
    { pattern: '/**', open: rest },
  ]
    .filter(({ open }) => open !== undefined)
    .map(({ pattern, open }) => ({ pattern, access: open ? permitAll : denyAll }));
  const says = (url: string) => (_req: any, res: any) => res.end(`<${url}>`);
  const app = createApp();
  if (!onConnect) app.set('case sensitive routing', caseSensitive).set('strict routing', strict).set('env', 'test');
  app.use(createSecurity().http({ rules, allowEncodedSlashes }));

  function addRoutes(router: any, prefix: string, name: string) {
    for (const one of LEAVES) router.get(`${prefix}/${one}`, says(`/${name}/${one}`));
    return router.get(`${prefix}/:id`, says(`/${name}/other`));
  }
  for (const { kind, folder: name, leaf: one } of parts) {
    const Router = onConnect ? express5.Router : createApp.Router;
    if (kind === 'static') app.use(express5.static(files));
    else if (kind === 'mounted static')
      app.use(`/${name}`, express5.static(path.join(files, decodeURIComponent(name))));
    else if (kind === 'mount')
      app.use(`/${name}/${one}`, (req: any, res: any, next: any) =>
        /^\/(\.[^/]*)?(\?|$)/.test(req.url) ? says(`/${name}/${one}`)(req, res) : next(),
      );
    else if (kind === 'route' && !onConnect) addRoutes(app, `/${name}`, name);
    else app.use(`/${name}`, addRoutes(kind === 'sub-app' && !onConnect ? createApp() : Router(), '', name));
  }
  return {
    app,
    isOpen: (url: string) =>
      rules.find(
        ({ pattern }) => pattern === url || (pattern.endsWith('/**') && `${url}/`.startsWith(pattern.slice(0, -2))),
      )?.access === permitAll,
  };
}

const at = (edit: (url: string, index: number) => string) =>
  fc.nat(40).map((n) => (url: string) => edit(url, n % url.length));
const atSlash = (text: string) => at((url, index) => url.slice(0, index) + url.slice(index).replace('/', text));
const hex = (character: string) => `%${character.charCodeAt(0).toString(16)}`;
const twist = fc.oneof(
  at((url, index) => url.slice(0, index) + url[index].toUpperCase() + url.slice(index + 1)),
  at((url, index) => url.slice(0, index) + hex(url[index]) + url.slice(index + 1)),
  ...['//', '/./', '/pub/../', '/x/%2e%2e/', '/pub/..%2f', '%2F', '\\', '%5c', './', '.x/', ';/', '/%00'].map(atSlash),
  ...['/', '//', '/.', '.', '.json', '#', '#x', '?#', '?a=/pub', ';x', '%20', '%2f', '/..'].map((suffix) =>
    fc.constant((url: string) => url + suffix),
  ),
  ...['http://localhost', '//localhost', '*/..', '/pub/..', 'HTTP://LOCALHOST:80'].map((prefix) =>
    fc.constant((url: string) => prefix + url),
  ),
  fc.constantFrom(
    (url: string) => url.toLowerCase(),
    (url: string) => url.toUpperCase(),
    (url: string) => url.replace('%C3%A9', 'é'),
    (url: string) => url.replace('%A9', '%89'),
  ),
);
const spelling = fc
  .tuple(fc.constantFrom(...PLAIN), fc.array(twist, { maxLength: 2 }))
  .map(([url, twists]) => twists.reduce((text, apply) => apply(text), url));

describe.each(frameworks)('on %s', (framework, createApp) => {
  it('no spelling runs a handler or serves a file whose plain URL is refused', async () => {
    const seen = { served: 0, refused: 0 };
    await fc.assert(
      fc.asyncProperty(apps, fc.array(spelling, { minLength: 30, maxLength: 30 }), async (spec, targets) => {
        const { app, isOpen } = build(framework, createApp, spec);
        await withServer(app, async (port) => {
          for (const target of targets) {
            const { status, body } = await sendRaw(port, target);
            const reached = status === 200 ? /<(\/.*)>/.exec(body)?.[1] : undefined;
            if (reached && !isOpen(reached)) throw new Error(`${target} reached ${reached}`);
            seen.served += Number(Boolean(reached));
            seen.refused += Number(status === 401);
          }
        });
      }),
      runs(50),
    );
    expect(Math.min(seen.served, seen.refused)).toBeGreaterThan(50);
  });

  it('ordinary URLs get the same answer as the plain one', async () => {
    const typed = fc.tuple(
      fc.constantFrom(...PLAIN.filter((url) => framework !== 'Connect' || !url.includes('.'))),
      fc.constantFrom(
        (url: string) => url,
        (url: string) => url.toUpperCase(),
        (url: string) => url.toLowerCase(),
      ),
      fc.constantFrom('', '/'),
      fc.oneof(
        fc.constant(''),
        fc.webQueryParameters().map((query) => `?${query}`),
        fc.constant('?to=//x/../%zz\\'),
      ),
    );
    await fc.assert(
      fc.asyncProperty(apps, fc.array(typed, { minLength: 10, maxLength: 10 }), async (spec, urls) => {
        const { app, isOpen } = build(framework, createApp, {
          ...spec,
          parts: [],
          caseSensitive: false,
          strict: false,
        });
        await withServer(
          app.use((_req: any, res: any) => res.end()),
          async (port) => {
            for (const [plain, recase, slash, query] of urls) {
              const target = recase(plain) + slash + query;
              expect([target, (await sendRaw(port, target)).status]).toEqual([target, isOpen(plain) ? 200 : 401]);
            }
          },
        );
      }),
      runs(30),
    );
  });
});
