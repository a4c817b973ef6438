// The core's tests under mocha, for Stryker. Jest loads every module anew for each mutant, which would take hours.
const { readFileSync } = require('node:fs');
const Module = require('node:module');
const path = require('node:path');
const { expect } = require('expect');
const { bind } = require('jest-each');
const { ModuleMocker } = require('jest-mock');
const ts = require('typescript');

const root = path.join(__dirname, '../..');
const FILES = JSON.parse(readFileSync(path.join(__dirname, 'files.json'), 'utf8'));

require.extensions['.ts'] = (module, fileName) => {
  const compilerOptions = { target: 'es2022', module: 'commonjs', esModuleInterop: true };
  module._compile(
    ts.transpileModule(readFileSync(fileName, 'utf8'), { fileName, compilerOptions }).outputText,
    fileName,
  );
};
const resolve = Module._resolveFilename;
Module._resolveFilename = (name, ...rest) => resolve(name.replace(/^trigate(?=\/|$)/, path.join(root, 'src')), ...rest);

process.env.NODE_ENV = 'test';
const { describe, it, before, after } = globalThis;
it.each = bind((title, test) => it(title, test), false);
describe.each = bind((title, body) => describe(title, body), false);
Object.assign(globalThis, { expect, beforeAll: before, afterAll: after });

for (const file of FILES) {
  describe(file, function () {
    this.timeout(20_000);
    const mocker = new ModuleMocker(globalThis);
    const jest = { setTimeout() {} };
    for (const name of ['fn', 'spyOn', 'replaceProperty', 'clearAllMocks', 'restoreAllMocks'])
      jest[name] = mocker[name].bind(mocker);
    // Each file has a console and a `jest` of its own, as under jest.
    const own = { jest, console: Object.create(console, { warn: { value() {}, writable: true, configurable: true } }) };
    const enter = () => void Object.assign(globalThis, own);
    before(enter);
    enter();
    require(path.join(root, 'test', file));
  });
}
