import { ConfigurationError } from 'trigate';

/** The three-valued result of a rule for the current caller, as the case files name it. */
export function outcome(security: any, expression: string, variables?: object) {
  try {
    if (security.check(expression, variables)) return true;
    return security.check(`!(${expression})`, variables) ? false : 'unknown';
  } catch (error) {
    if (error instanceof ConfigurationError) return 'refused';
    throw error;
  }
}

export function thrownBy(fn: () => unknown): any {
  try {
    fn();
  } catch (error) {
    return error;
  }
  throw new Error('Nothing was thrown');
}
