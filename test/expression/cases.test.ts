import { createSecurity } from 'trigate';
import spel from '../cases/spel.json';
import values from '../cases/values.json';
import { outcome } from '../support/outcome';

const security = createSecurity();

describe("SpEL's answers", () => {
  it.each(spel.cases)('$expression', ({ expression, world, granted }) => {
    const { user, variables } = spel.worlds[world];
    expect(security.runAs(user, () => outcome(security, expression, variables))).toBe(granted);
  });
});

describe('the value rules', () => {
  it.each(values.cases)('$expression is $result', ({ expression, variables, result, anonymous }) => {
    expect(security.runAs(anonymous ? null : values.user, () => outcome(security, expression, variables))).toBe(result);
  });
});
