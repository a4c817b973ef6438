import { metrics, trace } from '@opentelemetry/api';
import { MeterProvider, MetricReader } from '@opentelemetry/sdk-metrics';
import { InMemorySpanExporter, NodeTracerProvider, SimpleSpanProcessor } from '@opentelemetry/sdk-trace-node';
import express from 'express';
import pino from 'pino';
import request from 'supertest';
import { createSecurity, hasRole, httpBasic } from 'trigate';
import { blocksOf, runBlock } from '../support/manual';
import { runRecipe } from './support/recipes';

class Reader extends MetricReader {
  protected override async onForceFlush() {}
  protected override async onShutdown() {}
}

const blocks = blocksOf('docs/production.md');
const blockWith = (text: string) => blocks.find(({ code }) => code.includes(text))!.code;

it('logs a denial with pino alone', async () => {
  const lines: unknown[] = [];
  const toLines = () => pino({}, { write: (line) => lines.push(JSON.parse(line)) });
  const load = (name: string) => (name === 'pino' ? toLines : { createSecurity });
  const { security } = await runBlock(blockWith('import pino from'), load as any);
  expect(() => security.runAs({ username: 'bo' }, () => security.assert('denyAll'))).toThrow('Access is denied');
  expect(lines).toMatchObject([{ caller: 'bo', rule: 'denyAll', msg: 'trigate.denied' }]);
});

it("sends each decision to the log, to its own request's span and to a counter", async () => {
  const [exporter, reader] = [new InMemorySpanExporter(), new Reader()];
  new NodeTracerProvider({ spanProcessors: [new SimpleSpanProcessor(exporter)] }).register();
  metrics.setGlobalMeterProvider(new MeterProvider({ readers: [reader] }));
  const lines: any[] = [];
  const security = createSecurity();
  const { reportDecisions } = await runRecipe(blockWith('reportDecisions'));
  reportDecisions(security, pino({ base: null, timestamp: false }, { write: (line) => lines.push(JSON.parse(line)) }));

  const users = {
    findByUsername: async (username: string) => ({ username, roles: [username], passwordHash: 'h' }),
    verifyPassword: (_user: object, password: string) => password === 'right',
  };
  const web = security.http({
    authentication: [httpBasic({ users })],
    rules: [{ pattern: '/admin', access: hasRole('admin') }],
  });
  const wipe = security.secure({ preAuthorize: 'denyAll' }, async function wipe() {});
  const app = express().use((req, res, next) =>
    trace
      .getTracer('test')
      .startActiveSpan(String(req.query.as), (span) => (res.on('finish', () => span.end()), next())),
  );
  app.use(web).get('/admin', wipe).use(web.errorHandler);
  const get = (as: string) => request(app).get('/admin').query({ as });
  await Promise.all([
    get('admin').auth('admin', 'right').expect(403),
    get('bo').auth('bo', 'right').expect(403),
    get('eve').auth('eve', 'guess').expect(401),
    get('nobody').expect(401),
  ]);

  const spans = Object.fromEntries(exporter.getFinishedSpans().map((span) => [span.name, span]));
  const eventsOf = (name: string) =>
    spans[name]!.events.map((event) => `${event.name} ${event.attributes!['trigate.caller']}`);
  expect(['admin', 'bo', 'eve', 'nobody'].map(eventsOf)).toEqual([
    ['trigate.login admin', 'trigate.granted admin', 'trigate.denied admin'],
    ['trigate.login bo', 'trigate.denied bo'],
    ['trigate.loginFailed eve'],
    ['trigate.denied undefined'],
  ]);

  const shown = JSON.parse(blocks.find(({ language }) => language === 'json')!.code);
  expect(lines).toContainEqual({ ...shown, level: 40, traceId: spans.bo!.spanContext().traceId });
  expect(lines).toHaveLength(6);
  expect(JSON.stringify(lines)).not.toMatch(/right|guess|as=/);

  const points = (await reader.collect()).resourceMetrics.scopeMetrics[0]!.metrics[0]!.dataPoints;
  expect(points.map(({ attributes: { layer, granted }, value }) => `${layer} ${granted} ${value}`).sort()).toEqual([
    'method false 1',
    'request false 2',
    'request true 1',
  ]);
});
