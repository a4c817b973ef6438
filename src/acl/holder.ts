import type { Holder } from '../access/condition/permission';
import type { Authentication } from '../identity/authentication';
import { isName } from './names';

const holders = new WeakMap<object, Holder>();

/** The caller's name, and every name for which `hasRole` is true. */
export function holderOf(caller: Authentication<unknown>): Holder {
  let holder = holders.get(caller);
  if (!holder) {
    // A role's name is an ending of its authority. Asking the caller means that no prefix can be assumed wrongly.
    const endings = caller.authorities.flatMap((name) => Array.from(name.split(''), (_, at) => name.slice(at)));
    const roles = [...new Set(endings.filter((name) => caller.hasRole(name) && isName(name)))];
    holder = { user: isName(caller.name) ? caller.name : null, roles: Object.freeze(roles) };
    holders.set(caller, holder);
  }
  return holder;
}
