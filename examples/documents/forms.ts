import type { AclHolder } from 'trigate/acl';
import { roles } from './security';
import { demoUsers } from './users';

/** Bad input, with a sentence for the user. */
export class Problem extends Error {
  constructor(
    readonly status: 400 | 404,
    message: string,
  ) {
    super(message);
  }
}

type Form = Record<string, unknown> | undefined;

/** Whom something can be shared with, by the name in the form. */
export const holders = new Map<string, AclHolder>([
  ...demoUsers.map(({ username }) => [username, { user: username }] as const),
  ...roles.map((role) => [`role ${role}`, { role }] as const),
]);

export function positiveInteger(text: unknown): number | undefined {
  return typeof text === 'string' && /^[1-9]\d{0,8}$/.test(text) ? Number(text) : undefined;
}

export function readDocument(form: Form): [title: string, body: string] {
  const { title, body = '' } = form ?? {};
  if (!isText(title, 100) || title.trim() === '' || !isText(body, 10_000)) {
    throw new Problem(400, 'A document needs a title of up to 100 characters, and may have 10,000 of text');
  }
  return [title.trim(), body];
}

export function readSharing(form: Form): [change: 'grant' | 'deny' | 'revoke', holder: AclHolder, permission: string] {
  const { change, permission } = form ?? {};
  const holder = holders.get(form?.holder as string);
  const isChange = change === 'grant' || change === 'deny' || change === 'revoke';
  if (holder && isChange && (permission === 'read' || permission === 'write')) return [change, holder, permission];
  throw new Problem(400, 'Choose a user or a role, a permission, and whether to grant, deny or revoke it');
}

function isText(value: unknown, longest: number): value is string {
  return typeof value === 'string' && value.length <= longest && !value.includes('\0');
}
