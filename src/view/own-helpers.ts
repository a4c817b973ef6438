import type { ServerResponse } from 'node:http';
import { Caller } from '../identity/authentication';

type Locals = Readonly<Record<string, unknown>>;

class UnlistedCaller extends Caller {
  override toJSON(): undefined {
    return undefined;
  }
}

/** The same caller, but left out of JSON, so that `res.json(res.locals)` sends what it did. */
export function unlisted(caller: Caller): Caller {
  return new UnlistedCaller(Caller.rolesOf(caller), Caller.factsOf(caller));
}

/** Whether the app gives its templates something of its own under our helpers' names. */
export function hasOwnViewHelpers(response: ServerResponse): boolean {
  const { locals, app } = response as { locals?: Locals; app?: { locals?: Locals } };
  if (locals?.authentication instanceof Caller) return false;
  return [locals, app?.locals].some((each) => (each?.authorize ?? each?.authentication) !== undefined);
}
