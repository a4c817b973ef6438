import { readFileSync } from 'node:fs';
import path from 'node:path';
import ts from 'typescript';
import { typeErrors } from '../support/typecheck';

const MAIN_NAMES = `
  createSecurity Security.http Security.guard Security.secure Security.secureObject Security.check Security.assert
  Security.can Security.condition Security.runAs
  Decorators.PreAuthorize Decorators.PostAuthorize Decorators.PreFilter Decorators.PostFilter Decorators.ReadFields
  Decorators.WriteFields Decorators.Secured Decorators.RolesAllowed Decorators.PermitAll Decorators.DenyAll
  permitAll denyAll hasRole hasAnyRole hasAllRoles hasAuthority hasAnyAuthority hasAllAuthorities isAuthenticated
  isAnonymous signedInWithin hasIpAddress allOf anyOf majorityOf not expr
  formLogin httpBasic bearerJwt passportStrategy fromRequest hashPassword
  toSql toPrisma toMongoose toDrizzle toSequelize toTypeOrm
  createAcl sqlStore protectSocketIo protectWebSocket audit asUser
`
  .trim()
  .split(/\s+/);

/** What the examples take from the app around them. Any other name must be an export of Trigate's. */
const APP = `
  const security: import('trigate').Security, web: import('trigate').Web, rule: import('trigate').Access;
  const secure: typeof security.secure;
  const rules: import('trigate').UrlRule[], users: import('trigate').UserStore;
  const store: import('trigate/acl').SqlAclStore, error: import('trigate').AccessDeniedError;
  const app: import('express').Express, req: import('express').Request;
  const show: import('express').RequestHandler, sessions: import('express').RequestHandler;
  const knex: import('knex').Knex, io: import('socket.io').Server, wss: import('ws').WebSocketServer;
  const id: number, title: string, username: string, password: string, tenantId: string;
  interface Account { owner: string }
  interface Employee { name: string; address: { city: string } }
  const account: Account, bank: { post(account: Account, amount: number): void; list(): Account[] };
  const find: (id: number) => Employee, update: (id: number, patch: object) => void;
  const and: any, dataSource: any, db: any, device: any, documents: any, expect: any, form: any, header: any;
  const HeaderAPIKeyStrategy: any, passport: any, pool: any, Post: any, posts: any, prisma: any, request: any;
  const search: any, verify: any;
`;

const root = path.join(__dirname, '../..');
const manifest = JSON.parse(readFileSync(path.join(root, 'package.json'), 'utf8')) as {
  exports: Record<string, { types?: string }>;
};
const entries = Object.entries(manifest.exports).flatMap(([subpath, { types }]) =>
  types ? { specifier: path.posix.join('trigate', subpath), file: path.join(root, types) } : [],
);
const program = ts.createProgram(
  entries.map(({ file }) => file),
  { module: ts.ModuleKind.Node16, types: [], noLib: true },
);
const checker = program.getTypeChecker();
const subpaths = entries.map(({ specifier, file }) => ({
  specifier,
  symbols: checker.getExportsOfModule(checker.getSymbolAtLocation(program.getSourceFile(file)!)!),
}));

function declarationsOf(symbol: ts.Symbol | undefined): ts.Declaration[] {
  const target = symbol && symbol.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(symbol) : symbol;
  return (target?.declarations ?? []).filter((node) => !program.isSourceFileFromExternalLibrary(node.getSourceFile()));
}

function referenceIn(node: ts.Node): ts.Node | undefined {
  if (ts.isTypeReferenceNode(node)) return node.typeName;
  if (ts.isExpressionWithTypeArguments(node)) return node.expression;
  if (ts.isTypeQueryNode(node)) return node.exprName;
  return ts.isImportTypeNode(node) ? node.qualifier : undefined;
}

/** The exports, each overload apart, and the members of every type of ours that they lead to. */
function reachableDeclarations(): ts.Declaration[] {
  const found = new Set(subpaths.flatMap(({ symbols }) => symbols.flatMap(declarationsOf)));
  const visited = new Set<ts.Node>();
  function visit(node: ts.Node): void {
    if (visited.has(node)) return;
    visited.add(node);
    if (ts.isTypeElement(node) || ts.isClassElement(node)) {
      const isPrivate = ts.getCombinedModifierFlags(node) & ts.ModifierFlags.Private;
      if (isPrivate || (node.name && ts.isPrivateIdentifier(node.name))) return;
      found.add(node);
    }
    const reference = referenceIn(node);
    if (reference) declarationsOf(checker.getSymbolAtLocation(reference)).forEach(visit);
    ts.forEachChild(node, (child) => {
      // What a conditional type matches against is never shown to a user.
      if (!ts.isConditionalTypeNode(node) || child !== node.extendsType) visit(child);
    });
  }
  [...found].forEach(visit);
  return [...found];
}

/** Such as `Security.guard.options.denyAs`. */
function nameOf(node: ts.Node): string {
  if (ts.isSourceFile(node)) return '';
  const own = ts.isCallSignatureDeclaration(node) ? '()' : (node as ts.NamedDeclaration).name?.getText();
  return [nameOf(node.parent), ts.isConstructorDeclaration(node) ? 'constructor' : own].filter(Boolean).join('.');
}

const declarations = reachableDeclarations().map((node) => {
  const file = node.getSourceFile();
  const line = file.getLineAndCharacterOfPosition(node.getStart()).line + 1;
  const comment = ts.getJSDocCommentsAndTags(node).findLast(ts.isJSDoc);
  const tags = comment?.tags ?? [];
  return {
    name: nameOf(node),
    label: `${nameOf(node)} (${path.relative(root, file.fileName)}:${line})`,
    description: ts.getTextOfJSDocComment(comment?.comment) ?? '',
    tags: tags.map(({ tagName }) => tagName.text),
    examples: tags.flatMap((tag) =>
      tag.tagName.text === 'example' ? (ts.getTextOfJSDocComment(tag.comment) ?? '') : [],
    ),
  };
});
const labelsOf = (list: typeof declarations) => list.map(({ label }) => label);

it('reaches overloads, inline options, and the members of types that are not exported', () => {
  const names = declarations.map(({ name }) => name);
  expect(names).toEqual(
    expect.arrayContaining(['Security.guard.options.denyAs', 'SessionOptions.lifetime', 'SqlRelation.through.from']),
  );
  expect(names.filter((name) => name === 'asUser')).toHaveLength(2);
});

it('has a sentence for every function, overload, type, option and member', () => {
  expect(labelsOf(declarations.filter(({ description }) => !/\w.*\./s.test(description)))).toEqual([]);
});

it('has an example for every main name', () => {
  const shown = new Set(declarations.filter(({ examples }) => examples.some(Boolean)).map(({ name }) => name));
  expect(MAIN_NAMES.filter((name) => !shown.has(name))).toEqual([]);
});

// Outside backticks, a decorator's or a service's `@` starts a tag, and the editor cuts the text there.
it('has no tag by accident', () => {
  expect(
    labelsOf(declarations.filter(({ tags }) => tags.some((tag) => !['example', 'deprecated'].includes(tag)))),
  ).toEqual([]);
});

/** An example is statements, a URL rule in braces, or a decorated method in backticks. */
function asModule(example: string): string {
  const imports = subpaths.map(({ specifier, symbols }) => {
    const used = symbols.map(({ name }) => name).filter((name) => new RegExp(`\\b${name}\\b`).test(example));
    return `import { ${used.join(', ')} } from '${specifier}';`;
  });
  const [, method, decorator] = /^`(@(\w+).*)`$/s.exec(example) ?? [];
  const code = method
    ? `const { ${decorator} } = security; class Example { ${method} }`
    : example.startsWith('{')
      ? `rules.push(${example});`
      : example;
  return `${imports.join(' ')}\n${code}`;
}

it('compiles every example against the built package', () => {
  const files = declarations
    .flatMap(({ name, examples }) => examples.map((example) => ({ name, example })))
    .map(({ name, example }, index) => [`${name.replace(/\W/g, '-')}-${index}.mts`, asModule(example)] as const);
  const app = `
    import 'express-session';
    declare module 'express-session' { interface SessionData { user: object } }
    declare global { ${APP} }
  `;
  expect(typeErrors({ ...Object.fromEntries(files), 'app.ts': app })).toEqual([]);
});
