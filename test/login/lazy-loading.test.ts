import { execFileSync } from 'node:child_process';
import path from 'node:path';

function librariesAfter(code: string) {
  const script = `const trigate = require('trigate'); ${code}; console.log(JSON.stringify(Object.keys(require.cache)))`;
  const files: string[] = JSON.parse(
    execFileSync(process.execPath, ['-e', script], { cwd: path.join(__dirname, '../..') }).toString(),
  );
  const libraries = ['bcryptjs', 'jsonwebtoken', 'passport', 'passport-local', 'rate-limiter-flexible', 'raw-body'];
  return libraries.filter((name) => files.some((file) => file.includes(path.join('node_modules', name, path.sep))));
}

it.each([
  ['', []],
  ["trigate.bearerJwt({ secret: 's'.repeat(32), algorithms: ['HS256'] })", ['jsonwebtoken']],
  ['trigate.formLogin({ users: trigate.inMemoryUsers([]) })', ['passport', 'passport-local', 'rate-limiter-flexible']],
])('loads for `%s` only %j', (code, libraries) => {
  expect(librariesAfter(code)).toEqual(libraries);
});
