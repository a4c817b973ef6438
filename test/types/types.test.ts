import { readFileSync } from 'node:fs';
import path from 'node:path';
import { typeErrors } from '../support/typecheck';

const usage = readFileSync(path.join(__dirname, 'usage.fixture.ts'), 'utf8');
const fields = readFileSync(path.join(__dirname, 'fields.fixture.ts'), 'utf8');

it.each([false, true])(
  'keeps signatures, and types predicates and roles (experimentalDecorators: %p)',
  (experimentalDecorators) => {
    expect(typeErrors({ 'usage.ts': usage, 'fields.ts': fields }, { experimentalDecorators })).toEqual([]);
  },
);
