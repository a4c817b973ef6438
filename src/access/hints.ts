import { types } from 'node:util';
import { ANONYMOUS_FIX, isAnonymousRole } from '../expression/anonymous';
import { NO_MEMBERSHIPS, NO_SIGN_IN_TIME } from '../expression/compile-caller';
import { isCollection, readField } from '../expression/members';
import { textOf } from '../expression/rule-error';
import { whyAbsent, whyNoField, whyNoHeader, whyNoName } from '../expression/rule-warnings';
import { lacksOneId, mayBeSameRow } from '../expression/same-row';
import { nodesOf, type Checked, type NodeOf } from '../expression/tree';
import { UNKNOWN } from '../expression/unknown';
import { mayBeUnrunQuery } from '../expression/unrun-query';
import { Caller } from '../identity/authentication';
import { tenantIdOf } from '../identity/memberships';
import type { Roles } from '../identity/roles';
import { quote } from '../support/log';

/** The value that each node had in one evaluation. */
export type Trace = ReadonlyMap<Checked, unknown>;

/** The likely causes behind a part of a rule that denied. */
export function hintsFor(part: Checked, trace: Trace, caller: Caller, roles: Roles): string[] {
  const unknowns = [...nodesOf(part)].filter((node) => trace.get(node) === UNKNOWN);
  return [
    ...(part.kind === 'authority' ? nearMisses(part, trace, caller, roles) : []),
    ...(part.kind === 'tenant' ? whyNoMember(part, trace, caller, roles) : []),
    ...(part.kind === 'recent' && trace.get(part) === false ? whyNotRecent(caller) : []),
    ...[...nodesOf(part)].flatMap((node) => whyNothing(node, trace)),
    ...unknowns.flatMap((node) => whyUnknown(node, trace) ?? []),
  ];
}

/** What the log says too. */
function whyNothing(node: Checked, trace: Trace): string | string[] {
  const forHeader = whyNoHeader(node);
  if (forHeader) return trace.get(node) === UNKNOWN ? forHeader : [];
  if (node.kind === 'member') return whyNoField(node, trace.get(node.operands[0]))?.replace(/\.$/, '') ?? [];
  if (node.kind !== 'permission') return [];
  return node.operands.flatMap(
    (operand, index) => (trace.has(operand) && whyNoName(node, index, trace.get(operand))) || [],
  );
}

function whyUnknown(node: Checked, trace: Trace): string | undefined {
  const [subject, other] = node.operands.map((operand) => trace.get(operand));
  const text = textOf(node.span);
  if (node.kind === 'compare' || node.kind === 'method' || node.kind === 'index') {
    const items = node.kind === 'compare' ? [subject] : itemsOf(subject);
    if (items.some((item) => mayBeSameRow(item, other)))
      return `In ${text}, both sides have the same id, and may be one row: compare the ids`;
    if (node.kind === 'compare' && isRow(subject) && isRow(other) && lacksOneId(subject, other))
      return `In ${text}, only one side has an id, so they may be one row: select the id, and compare the ids`;
  }
  if (typeof subject !== 'object' || subject === null) return undefined;
  if (whyNoHeader(node)) return undefined;
  if (node.kind === 'member' && node.name === 'empty' && isCollection(subject))
    return `In ${text}, write \`isEmpty()\``;
  if (mayBeUnrunQuery(subject)) return `${text} is about a query that has not been run`;
  if (node.kind === 'member' && readField(subject, node.name) === undefined) return whyAbsent(node);
  return undefined;
}

function itemsOf(value: unknown): unknown[] {
  return types.isMap(value) ? [...value.keys()] : isCollection(value) ? [...value] : [value];
}

function isRow(value: unknown): value is object {
  return typeof value === 'object' && value !== null && !isCollection(value) && !types.isDate(value);
}

function nearMisses(node: NodeOf<'authority'>, trace: Trace, caller: Caller, roles: Roles): string[] {
  const asked = node.operands
    .flatMap((operand) => (operand.kind === 'literal' ? operand.value : trace.get(operand)))
    .filter((name) => typeof name === 'string');
  return asked.flatMap((name) => {
    const wanted = node.what === 'role' ? roles.authorityOf(name) : name;
    if (caller.hasAuthority(wanted)) return [];
    if (!caller.authenticated && isAnonymousRole(wanted, roles)) return ANONYMOUS_FIX;
    const like = (other: string): string | undefined =>
      caller.authorities.find((held) => held.toLowerCase() === other.toLowerCase());
    const [otherCase, bare, asRole] = [like(wanted), like(roles.nameOf(wanted)), like(roles.authorityOf(wanted))];
    if (otherCase) return `The caller has ${quote(otherCase)}, which differs from ${quote(wanted)} in letter case`;
    if (bare)
      return `The caller has the bare authority ${quote(bare)}, which is no role. If it is meant as one, list it under the user's \`roles\`; \`rolePrefix: ''\` would make every authority a role`;
    return asRole ? `The caller has the role ${quote(roles.nameOf(asRole))}: ask for it with hasRole` : [];
  });
}

function whyNoMember(node: NodeOf<'tenant'>, trace: Trace, caller: Caller, roles: Roles): string[] {
  const [tenant, name] = node.operands.map((operand) => trace.get(operand));
  const id = tenantIdOf(tenant);
  if (!caller.authenticated || trace.get(node) !== false || id === undefined || typeof name !== 'string') return [];
  const held = Caller.factsOf(caller).memberships?.rolesIn(id);
  if (!held) return [NO_MEMBERSHIPS];
  const isGlobal = caller.hasAuthority(node.what === 'role' ? roles.authorityOf(name) : name);
  return [
    `In that tenant the caller has ${held.length > 0 ? held.map((role) => quote(role)).join(', ') : 'no role'}`,
    ...(isGlobal ? [`They have ${quote(name)} globally, which counts in no tenant`] : []),
  ];
}

function whyNotRecent(caller: Caller): string[] {
  const { signedInAt } = Caller.factsOf(caller);
  if (!caller.authenticated) return [];
  if (signedInAt === undefined) return [NO_SIGN_IN_TIME];
  if (signedInAt === null) return ["The time of the caller's sign-in is not known. A token needs `auth_time`"];
  const age = Math.round((Date.now() - signedInAt) / 1000);
  return [age < 0 ? "The caller's sign-in lies in the future" : `The caller signed in ${age} seconds ago`];
}
