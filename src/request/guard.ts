import type { Engine } from '../access/engine';
import type { Rule } from '../access/rule';
import { AccessDeniedError, noSecurityContext } from '../errors';
import { createScope, type Variables } from '../expression/scope';
import type { HttpRequest } from '../http-request';
import { within } from '../identity/context';
import { andThen, type Eventually } from '../support/eventually';
import { sendRefusal } from './denial';
import { currentUrlOf } from './express';
import { attempt, type Middleware } from './middleware';
import { visitOf } from './visit';

const rules = new WeakMap<object, Rule>();

/** The rule of a `security.guard` middleware, for the audit. */
export function guardRuleOf(middleware: unknown): Rule | undefined {
  return rules.get(middleware as object);
}

export function createGuard(engine: Engine, access: unknown): Middleware {
  const rule = engine.compile(access, { name: 'The route guard' });

  const trigateGuard: Middleware = (request, response, next) => {
    const visit = visitOf(engine, request);
    if (!visit) return next(noSecurityContext());

    function decide(): Eventually<boolean> {
      const scope = createScope(visit!.caller, request, true);
      scope.variables = parametersOf(request);
      rule.requireVariables(scope.variables);
      const target = `${request.method} ${currentUrlOf(request).split('?')[0]}`;
      return andThen(engine.enforce(rule, scope, 'route', target), (denial) =>
        denial ? andThen(sendRefusal(visit, request, response, new AccessDeniedError(denial)), () => false) : true,
      );
    }
    within(visit.ambience, () => attempt(decide, (passed) => void (passed && next()), next));
  };
  rules.set(trigateGuard, rule);
  return trigateGuard;
}

/** Express 5 leaves an absent optional parameter out. It is still a name that the rule may test for null. */
function parametersOf(request: HttpRequest): Variables {
  const paths = [(request as { route?: { path?: unknown } }).route?.path]
    .flat()
    .filter((path) => typeof path === 'string');
  const declared = paths.flatMap((path) => path.match(/(?<=[:*])[\p{L}_$][\p{L}\p{N}_$]*/gu) ?? []);
  return {
    ...Object.fromEntries(declared.map((name) => [name, undefined])),
    ...(request.params as Variables | undefined),
  };
}
