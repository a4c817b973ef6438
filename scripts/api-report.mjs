// Compares the built package's public API with the reports in api/. With --update, it writes them instead.
import { readFileSync } from 'node:fs';
import path from 'node:path';
import { Extractor, ExtractorConfig } from '@microsoft/api-extractor';

const root = path.join(import.meta.dirname, '..');
const manifest = path.join(root, 'package.json');
const update = process.argv.includes('--update');

for (const [subpath, { types }] of Object.entries(JSON.parse(readFileSync(manifest, 'utf8')).exports)) {
  if (!types) continue;
  const name = path.posix.join('trigate', subpath).replace('/', '-');
  const config = ExtractorConfig.prepare({
    packageJsonFullPath: manifest,
    configObjectFullPath: undefined,
    configObject: {
      projectFolder: root,
      mainEntryPointFilePath: path.join(root, types),
      newlineKind: 'lf',
      compiler: {
        overrideTsconfig: {
          compilerOptions: { strict: true, module: 'node16', target: 'es2022', types: ['node'] },
          files: [types],
        },
      },
      apiReport: {
        enabled: true,
        // Types that have no exported name are part of the promise too.
        includeForgottenExports: true,
        reportFileName: name,
        reportFolder: path.join(root, 'api'),
        reportTempFolder: path.join(root, 'tmp/api'),
      },
    },
  });
  const { apiReportChanged, errorCount } = Extractor.invoke(config, {
    localBuild: update,
    messageCallback: (message) => (message.handled = message.logLevel !== 'error'),
  });
  if (errorCount > 0 || (apiReportChanged && !update)) {
    console.error(
      `The public API differs from api/${name}.api.md. If no program can break, run: npm run api -- --update`,
    );
    process.exitCode = 1;
  }
}
