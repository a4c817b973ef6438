import { currentAmbience, within, type RuleCall } from '../identity/context';
import { abandon, isThenable } from '../support/eventually';
import { mistake } from './mistake';
import type { Scope } from './scope';
import type { Checked } from './tree';
import { admit } from './unknown';

/**
 * Calls application code from a rule. The call is noted in the async context, which is how a rule that comes back
 * to itself is caught even after an `await`.
 */
export function callOut(site: Checked, scope: Scope, invoke: () => unknown): unknown {
  const { frame, call: outer } = currentAmbience();
  for (let earlier = outer; earlier; earlier = earlier.outer) {
    if (earlier.site === site && earlier.running) {
      throw mistake(
        'This rule calls code that is guarded by the same rule',
        site.span,
        'Mark the method that the rule calls with `PermitAll`.',
      );
    }
  }
  const isPredicate = site.kind === 'predicate' || site.kind === 'function' || site.kind === 'permission';
  const call: RuleCall = { site, isPredicate, outer: outer?.running ? outer : undefined, running: true };
  return within({ frame, call }, () => {
    let waiting = false;
    try {
      const result = invoke();
      if (!isThenable(result)) return admit(result);
      if (!scope.canWait) throw cannotWait(site, result);
      waiting = true;
      return Promise.resolve(result)
        .finally(() => (call.running = false))
        .then(admit);
    } finally {
      call.running = waiting;
    }
  });
}

function cannotWait(site: Checked, promise: unknown): Error {
  abandon(promise);
  return mistake(
    'This rule needs waiting, and it is asked where nothing can wait',
    site.span,
    'Use checkAsync, assertAsync or canAsync, and pass a template the answer. Declare a guarded function `async`, or give it `async: true`.',
  );
}

/** Whether a predicate, a custom function or the permission evaluator is running. */
export function isInsidePredicate(): boolean {
  const { call } = currentAmbience();
  return call !== undefined && call.running && call.isPredicate;
}
