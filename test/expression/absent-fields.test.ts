import { createSecurity } from 'trigate';
import { captureWarnings } from '../support/outcome';

const warnings = captureWarnings();

it('says once which field a rule found absent under `strictFields`', () => {
  const security = createSecurity({ strictFields: true });
  for (const row of [{ ownerId: 1 }, { ownerId: 2 }]) expect(security.check('#row.ownerID == 1', { row })).toBe(false);
  expect(warnings).toEqual([expect.stringContaining('the object has no `ownerID`')]);
});

it.each([
  [true, '#row?.deletedAt == null', {}],
  [true, '#row.deletedAt == null', { deletedAt: null }],
  [true, '#row.id == 1', null],
  [false, '#row.deletedAt == null', {}],
])('says nothing with `strictFields: %s` for %s on %j', (strictFields, rule, row) => {
  createSecurity({ strictFields }).check(rule, { row });
  expect(warnings).toEqual([]);
});
