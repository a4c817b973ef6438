import path from 'node:path';
import ts from 'typescript';

it('compiles rules that name a role, with no type arguments', () => {
  const file = path.join(__dirname, 'usage.fixture.ts');
  const program = ts.createProgram([file], { strict: true, module: ts.ModuleKind.Node16, types: ['node'] });
  const errors = program.getSemanticDiagnostics(program.getSourceFile(file));
  expect(errors.map(({ messageText }) => ts.flattenDiagnosticMessageText(messageText, '\n'))).toEqual([]);
}, 60_000);
